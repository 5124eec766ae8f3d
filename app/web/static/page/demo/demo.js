// The demo workshops: the offer to start one, and the bar that plays and removes it.

import { button, h, section } from "../../chart/dom.js";
import { get, messageOf, path, presentOf, send, statusOf } from "../api.js";
import { Feedback } from "../feedback.js";
import { rights } from "../rights.js";
import { hasEnded } from "../status.js";
import { definitionOf, demoKindOf, playRound } from "./demo-feed.js";
import { minuteOf } from "./shift.js";

const PREFIX = "demo-";
const BETWEEN_ROUNDS = 5; // seconds
const PLAYING = "This demo plays a shift while you watch. ";
const READ_ONLY = "This demo plays only while someone with a write key watches it.";
const OFFERS = [
  {
    kind: "lithography",
    words: "Six machines in mid-shift. Lots arrive, start and finish while you watch. ",
    label: "Start the demo workshop",
  },
  {
    kind: "area",
    words: "A wet bench holds lots back until a furnace can take them within their queue time. ",
    label: "Start the wet bench demo",
  },
];

export function demoPanel() {
  const feedback = new Feedback();
  const progress = h("p", { class: "quiet", role: "status" });
  /** @param {string} kind */
  const start = (kind) =>
    feedback.guard("The demo was not set up", async () => {
      progress.textContent =
        "Planning its shift. After a first start, the solver needs a minute to compile.";
      const id = await setUpDemo(kind).finally(() => progress.replaceChildren());
      location.hash = path`#/workshops/${id}`;
    });
  const offers = OFFERS.map(({ kind, words, label }) =>
    h("p", {}, words, button(label, start(kind), { class: "primary" })),
  );
  const element = h(
    "div",
    { hidden: true },
    section("See a workshop", offers, progress, feedback.element),
  );
  // Its own workshop must not hide it while it is at work, or has an error to show.
  /** @param {boolean} isWanted */
  const offerIf = async (isWanted) => {
    const allowed = await rights().catch(() => null); // The next refresh asks again.
    const isOffered = isWanted && allowed?.mayWriteAll;
    element.hidden = !(isOffered || progress.textContent || feedback.element.textContent);
  };
  return { element, offerIf };
}

/** @param {string} kind */
async function setUpDemo(kind) {
  const id = await unusedId();
  await send("PUT", path`v1/workshops/${id}`, definitionOf(id, kind, minuteOf(Date.now())));
  let job = await playRound(id, kind, await presentOf(id));
  while (job && !hasEnded(job)) job = await get(`v1/jobs/${job.id}?wait=10`);
  return id;
}

/** A PUT would replace a workshop that has the id. */
async function unusedId() {
  for (;;) {
    const id = PREFIX + Math.random().toString(36).slice(2, 8);
    try {
      await get(path`v1/workshops/${id}`);
    } catch (error) {
      if (statusOf(error) === 404) return id;
      throw error;
    }
  }
}

/**
 * If the workshop is a demo, put its bar atop `parent` and play it while the tab is in sight.
 * @param {string} id @param {Element} parent
 */
export async function playIfDemo(id, parent) {
  if (!id.startsWith(PREFIX)) return;
  const feedback = new Feedback();
  const status = h("span", {}, PLAYING);
  const remove = feedback.guard("The demo was not removed", async () => {
    if (await demoKindOf(id)) await send("DELETE", path`v1/workshops/${id}`);
    location.hash = "#/workshops";
  });
  const line = h("p", { class: "quiet" }, status, button("Remove the demo", remove));
  const bar = h("div", { class: "demo" }, line, feedback.element);
  for (;;) {
    try {
      // Asked every round, since a PUT can make a real workshop of it.
      const kind = await demoKindOf(id);
      if (!kind) return bar.remove();
      if (!(await rights()).mayWrite)
        return parent.prepend(h("p", { class: "demo quiet" }, READ_ONLY));
      if (!bar.isConnected) parent.prepend(bar);
      await playRound(id, kind, await presentOf(id));
      status.textContent = PLAYING;
    } catch (error) {
      if (statusOf(error) === 404) return bar.remove();
      status.textContent = `The demo is paused: ${messageOf(error)}. `;
      if (statusOf(error) === 403) return;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000 * BETWEEN_ROUNDS));
    await new Promise(requestAnimationFrame); // A hidden tab has no frames.
  }
}
