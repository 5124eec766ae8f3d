// Shows the view that the address names after its #.

import { fill, h, notice } from "../chart/dom.js";
import { loadBokeh } from "./bokeh.js";
import { playIfDemo } from "./demo/demo.js";
import { acceptDroppedFiles } from "./jobs/submit.js";
import { Poller } from "./poller.js";

// A view is made from a poller and the ids in its address, and has an `element` and a `refresh`.
const VIEWS = [
  { pattern: /^(?:#(?:\/jobs)?)?$/, file: "./jobs/jobs.js", topic: "jobs" },
  { pattern: /^#\/jobs\/([^/]+)$/, file: "./jobs/job.js", topic: "jobs", hasPlots: true },
  { pattern: /^#\/workshops$/, file: "./workshop/workshops.js", topic: "workshops" },
  {
    pattern: /^#\/workshops\/([^/]+)\/machines\/(.+)$/,
    file: "./floor/machine.js",
    topic: "workshops",
  },
  { pattern: /^#\/workshops\/([^/]+)$/, file: "./workshop/workshop.js", topic: "workshops" },
];

const SEEK_AGAIN = 3; // seconds

const [main, notFound] = [document.querySelector("main"), h("div")];

async function showView() {
  const place = location.hash.replace(/\/+$/, "");
  const { pattern, file, topic, hasPlots } = VIEWS.find((view) => view.pattern.test(place)) ?? {};
  if (!pattern) throw new Error("there is no such page");
  const ids = place.match(pattern).slice(1).map(decodeURIComponent);
  if (hasPlots) await loadBokeh();
  const { newView } = await import(file);
  document.querySelector(`nav [href="#/${topic}"]`).ariaCurrent = "page";
  const poller = new Poller();
  const view = newView(poller, ...ids);
  main.replaceChildren(view.element);
  if (topic === "workshops" && ids.length) playIfDemo(ids[0], main);
  await poller.run(async () => {
    try {
      const pause = await view.refresh();
      if (!view.element.isConnected) location.reload(); // What was missing is back.
      document.title = `${main.querySelector("h1").textContent} · fabsched`;
      return pause;
    } catch (error) {
      if (error.status !== 404) throw error;
      showNotFound(error);
      return SEEK_AGAIN; // Nobody is there to reload the screen beside a machine.
    }
  });
}

function showNotFound({ message }) {
  if (main.firstChild !== notFound) main.replaceChildren(notFound);
  fill(notFound, h("h1", {}, "Not found"), notice(`Sorry: ${message}.`, "error"));
}

// Each view has a fresh page, since Bokeh never gives back all the memory of a plot.
addEventListener("hashchange", () => location.reload());
acceptDroppedFiles(document.getElementById("submitting"));
showView().catch(showNotFound);
