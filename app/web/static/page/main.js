// Shows the view that the address names after its #.

import { h, notice } from "../chart/dom.js";
import { jobView } from "./job.js";
import { jobsView } from "./jobs.js";
import { Poller } from "./poller.js";
import { acceptDroppedFiles } from "./submit.js";
import { workshopView } from "./workshop.js";
import { workshopsView } from "./workshops.js";

// A view is made from a poller and an id, and has an `element` and a `refresh`.
const VIEWS = [
  [/^(?:#\/?(?:jobs\/?)?)?$/, jobsView, "jobs"],
  [/^#\/jobs\/(.+)$/, jobView, "jobs"],
  [/^#\/workshops\/?$/, workshopsView, "workshops"],
  [/^#\/workshops\/(.+)$/, workshopView, "workshops"],
];

const main = document.querySelector("main");

async function showView() {
  const [pattern, newView, topic] = VIEWS.find(([pattern]) => pattern.test(location.hash)) ?? [];
  if (!newView) throw new Error("there is no such page");
  document.querySelector(`nav [href="#/${topic}"]`).ariaCurrent = "page";
  const poller = new Poller();
  const view = newView(poller, decodeURIComponent(location.hash.match(pattern)[1] ?? ""));
  main.replaceChildren(view.element);
  await poller.run(async () => {
    const pause = await view.refresh();
    document.title = `${main.querySelector("h1").textContent} · fabsched`;
    return pause;
  });
}

// Each view has a fresh page, since Bokeh never gives back all the memory of a plot.
addEventListener("hashchange", () => location.reload());
acceptDroppedFiles(document.getElementById("submitting"));
showView().catch((error) => {
  main.replaceChildren(h("h1", {}, "Not found"), notice(`Sorry: ${error.message}.`, "error"));
});
