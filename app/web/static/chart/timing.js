// Why a lot waits, and how it stands against its due date and its queue-time limit, in words.

import { count, isolated, roundDuration } from "./words.js";

/** @import { Clock } from "./clock.js" */
/** @import { IsSought } from "./gantt/search.js" */
/** @import { Bar, Timing } from "./schedule.js" */

const MOST_LOTS = 12;
/** @type {Partial<Record<string, string>>} */
const CAUSES = {
  machine: "until the machine is free and ready",
  downtime: "until the machine's downtime is over",
  reticle: "for its reticle",
  batch: "for another lot of its batch, or until the batch may run below its minimum",
  qualification: "to keep a qualification valid",
};

/**
 * A batch has a line for each lot: first those that are sought, then those that miss a date.
 * @param {Bar} bar @param {Clock} clock @param {IsSought} isSought
 */
export function timingLines(bar, clock, isSought) {
  if (bar.batch == null) return factsOf(bar.timings[0], clock);
  /** @param {Timing} timing */
  const rank = ({ lot, tardiness, breach }) =>
    3 * Number(isSought(lot)) + Number(tardiness > 0) + Number(breach > 0);
  const lines = bar.timings
    .toSorted((a, b) => rank(b) - rank(a))
    .map((timing) => ({ lot: timing.lot, facts: factsOf(timing, clock) }))
    .filter(({ facts }) => facts.length)
    .map(({ lot, facts }) => `${isolated(lot)}: ${facts.join(". ")}`);
  const more = lines.length - MOST_LOTS;
  return more > 0 ? [...lines.slice(0, MOST_LOTS), `And ${count(more, "more lot")}`] : lines;
}

/** @param {Timing} timing @param {Clock} clock */
function factsOf(timing, clock) {
  const { due, tardiness, startBy, breach } = timing;
  const dueDate =
    due != null &&
    (tardiness > 0
      ? `◆ Due ${clock.label(due)}; ends ${roundDuration(tardiness)} late`
      : `Due ${clock.label(due)}; on time`);
  const queueTime =
    startBy != null &&
    (breach > 0
      ? `► Should start by ${clock.label(startBy)}; queue time breached by ${roundDuration(breach)}`
      : `Should start by ${clock.label(startBy)}; within its queue time`);
  return [waitOf(timing), dueDate, queueTime].filter(Boolean);
}

/** An older result gives no cause. @param {Timing} timing */
function waitOf({ waitedFor, wait }) {
  if (waitedFor === "release") return "Starts as soon as it is ready";
  if (!waitedFor || !CAUSES[waitedFor]) return null;
  return ["Waits", wait > 0 && roundDuration(wait), CAUSES[waitedFor]].filter(Boolean).join(" ");
}
