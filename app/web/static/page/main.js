// Shows the view that the address names after its #.

import { h, notice } from "../chart/dom.js";
import { showStaleness } from "./feedback.js";
import { jobView } from "./job.js";
import { jobsView } from "./jobs.js";
import { Poller } from "./poller.js";
import { acceptDroppedFiles } from "./submit.js";
import { workshopView } from "./workshop.js";
import { workshopsView } from "./workshops.js";

// A view is made from a poller and an id. It has an `element`, a `refresh`, and maybe a `close`.
const VIEWS = [
  [/^(?:#\/?(?:jobs\/?)?)?$/, jobsView, "jobs"],
  [/^#\/jobs\/(.+)$/, jobView, "jobs"],
  [/^#\/workshops\/?$/, workshopsView, "workshops"],
  [/^#\/workshops\/(.+)$/, workshopView, "workshops"],
];

const main = document.querySelector("main");
let leave = () => {};

async function route(event) {
  leave();
  showStaleness(null);
  const [pattern, newView, topic] = VIEWS.find(([pattern]) => pattern.test(location.hash)) ?? [];
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${topic}` ? "page" : null;
  }
  try {
    if (!newView) throw new Error("there is no such page");
    const poller = new Poller();
    const view = newView(poller, decodeURIComponent(location.hash.match(pattern)[1] ?? ""));
    leave = () => {
      poller.stop();
      view.close?.();
    };
    main.replaceChildren(view.element);
    if (event) main.focus();
    await poller.run(view.refresh);
  } catch (error) {
    main.replaceChildren(h("h1", {}, "Not found"), notice(`Sorry: ${error.message}.`, "error"));
  }
}

function nameTheTab() {
  const heading = main.querySelector("h1")?.textContent;
  const title = heading ? `${heading} · fabsched` : "fabsched";
  if (document.title !== title) document.title = title;
}

new MutationObserver(nameTheTab).observe(main, {
  childList: true,
  characterData: true,
  subtree: true,
});
addEventListener("hashchange", route);
acceptDroppedFiles();
route();
