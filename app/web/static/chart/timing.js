// Why a lot waits, and how it stands against its due date and its queue-time limit, in words.

import { count, isolated, roundDuration } from "./words.js";

const MOST_LOTS = 12;
const CAUSES = {
  machine: "until the machine is free and ready",
  downtime: "until the machine's downtime is over",
  reticle: "for its reticle",
  batch: "for another lot of its batch, or until the batch may run below its minimum",
  qualification: "to keep a qualification valid",
};

/** A batch has a line for each lot: first those that are sought, then those that miss a date. */
export function timingLines(bar, clock, isSought) {
  if (bar.batch == null) return factsOf(bar.timings[0], clock);
  const rank = ({ lot, tardiness, breach }) => 3 * isSought(lot) + (tardiness > 0) + (breach > 0);
  const lines = bar.timings
    .toSorted((a, b) => rank(b) - rank(a))
    .map((timing) => [timing.lot, factsOf(timing, clock)])
    .filter(([, facts]) => facts.length)
    .map(([lot, facts]) => `${isolated(lot)}: ${facts.join(". ")}`);
  const more = lines.length - MOST_LOTS;
  return more > 0 ? [...lines.slice(0, MOST_LOTS), `And ${count(more, "more lot")}`] : lines;
}

function factsOf(timing, clock) {
  const { due, tardiness, startBy, breach } = timing;
  const dueDate = () =>
    tardiness > 0
      ? `◆ Due ${clock.label(due)}; ends ${roundDuration(tardiness)} late`
      : `Due ${clock.label(due)}; on time`;
  const queueTime = () =>
    breach > 0
      ? `► Should start by ${clock.label(startBy)}; queue time breached by ${roundDuration(breach)}`
      : `Should start by ${clock.label(startBy)}; within its queue time`;
  return [waitOf(timing), due != null && dueDate(), startBy != null && queueTime()].filter(Boolean);
}

/** An older result gives no cause. */
function waitOf({ waitedFor, wait }) {
  if (waitedFor === "release") return "Starts as soon as it is ready";
  if (!CAUSES[waitedFor]) return null;
  return ["Waits", wait > 0 && roundDuration(wait), CAUSES[waitedFor]].filter(Boolean).join(" ");
}
