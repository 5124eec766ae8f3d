// Shows the view that the address names after its #.

import { defined } from "../chart/defined.js";
import { fill, h, notice } from "../chart/dom.js";
import { messageOf, statusOf } from "./api.js";
import { loadBokeh } from "./bokeh.js";
import { playIfDemo } from "./demo/demo.js";
import { acceptDroppedFiles } from "./jobs/submit.js";
import { Poller } from "./poller.js";

/**
 * @typedef {{ element: Element, refresh: () => Promise<number | null> }} View
 * @typedef {{ newView: (poller: Poller, ...idsInAddress: string[]) => View }} ViewModule
 * @typedef {{ pattern: RegExp, load: () => Promise<ViewModule>, topic: string }} Route
 */

/** @type {(Route & { hasPlots?: true })[]} */
const VIEWS = [
  { pattern: /^(?:#(?:\/jobs)?)?$/, load: () => import("./jobs/jobs.js"), topic: "jobs" },
  {
    pattern: /^#\/jobs\/([^/]+)$/,
    load: () => import("./jobs/job.js"),
    topic: "jobs",
    hasPlots: true,
  },
  { pattern: /^#\/workshops$/, load: () => import("./workshop/workshops.js"), topic: "workshops" },
  {
    pattern: /^#\/workshops\/([^/]+)\/machines\/(.+)$/,
    load: () => import("./floor/machine.js"),
    topic: "workshops",
  },
  {
    pattern: /^#\/workshops\/([^/]+)$/,
    load: () => import("./workshop/workshop.js"),
    topic: "workshops",
  },
];

const SEEK_AGAIN = 3; // seconds

const [main, notFound] = [defined(document.querySelector("main")), h("div")];

async function showView() {
  const place = location.hash.replace(/\/+$/, "");
  const found = VIEWS.find((view) => view.pattern.test(place));
  if (!found) throw new Error("there is no such page");
  const { pattern, load, topic, hasPlots } = found;
  const ids = defined(place.match(pattern)).slice(1).map(decodeURIComponent);
  if (hasPlots) await loadBokeh();
  const { newView } = await load();
  defined(document.querySelector(`nav [href="#/${topic}"]`)).ariaCurrent = "page";
  const poller = new Poller();
  const view = newView(poller, ...ids);
  main.replaceChildren(view.element);
  if (topic === "workshops" && ids.length) playIfDemo(ids[0], main);
  await poller.run(async () => {
    try {
      const pause = await view.refresh();
      if (!view.element.isConnected) location.reload(); // What was missing is back.
      document.title = `${defined(main.querySelector("h1")).textContent} · fabsched`;
      return pause;
    } catch (error) {
      if (statusOf(error) !== 404) throw error;
      showNotFound(error);
      return SEEK_AGAIN; // Nobody is there to reload the screen beside a machine.
    }
  });
}

/** @param {unknown} error */
function showNotFound(error) {
  if (main.firstChild !== notFound) main.replaceChildren(notFound);
  fill(notFound, h("h1", {}, "Not found"), notice(`Sorry: ${messageOf(error)}.`, "error"));
}

// Each view has a fresh page, since Bokeh never gives back all the memory of a plot.
addEventListener("hashchange", () => location.reload());
acceptDroppedFiles(defined(document.getElementById("submitting")));
showView().catch(showNotFound);
