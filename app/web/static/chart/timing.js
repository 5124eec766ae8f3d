// Why a lot waits, and how it stands against its due date and its queue times, in words.

import { isHeldBack } from "./routes.js";
import { overrunsOf } from "./schedule.js";
import { count, isolated, roundDuration } from "./words.js";

/** @import { Clock } from "./clock.js" */
/** @import { IsSought } from "./gantt/search.js" */
/** @import { Link } from "./routes.js" */
/** @import { Schedule, Timing } from "./schedule.js" */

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
 * @param {Timing[]} timings Of one bar. @param {Schedule} schedule @param {IsSought} isSought
 */
export function timingLines(timings, { clock, hasRoutes }, isSought) {
  if (timings[0].bar.batch == null) return factsOf(timings[0], clock, true);
  /** @param {Timing} timing */
  const rank = (timing) =>
    3 * Number(isSought(timing.lot)) +
    Number(timing.tardiness > 0) +
    Number(overrunsOf(timing).length > 0);
  const lines = timings
    .toSorted((a, b) => rank(b) - rank(a))
    .map((timing) => ({
      name: nameOf(timing, hasRoutes),
      facts: factsOf(timing, clock, timings.length === 1),
    }))
    .filter(({ facts }) => facts.length)
    .map(({ name, facts }) => `${name}: ${facts.join(". ")}`);
  const more = lines.length - MOST_LOTS;
  return more > 0 ? [...lines.slice(0, MOST_LOTS), `And ${count(more, "more lot")}`] : lines;
}

/** @param {Timing} timing @param {boolean} withStep */
export const nameOf = ({ lot, step }, withStep) =>
  isolated(lot) + (withStep && step != null ? `, step ${isolated(step)}` : "");

/** @param {Link} link @param {Clock} clock */
export function linkLine({ from, to, limitAt, closing, overrun }, clock) {
  const name = `Queue time ${isolated(from)} → ${isolated(to)}`;
  if (!closing) return `${name}: its limit is at ${clock.label(limitAt)}`;
  if (overrun > 0) return `► ${name}: breached by ${roundDuration(overrun)}`;
  const spare = Math.round(1000 * (limitAt - closing.bar.start)) / 1000;
  return `${name}: ${spare > 0 ? roundDuration(spare) : "no time"} to spare`;
}

/** Why a lot or its later steps are left out, and the links that stay open. @param {string} lot @param {Schedule} schedule */
export function leftOutLines(lot, { leftOut, links, clock, hasRoutes }) {
  const entry = leftOut.get(lot);
  if (!entry) return [];
  const step = hasRoutes && entry.step != null ? ` from step ${isolated(entry.step)} on` : "";
  const open = (links.get(lot) ?? []).filter((link) => !link.closing);
  return [
    `It is unscheduled${step}: ${entry.reason}`,
    ...open.map((link) => linkLine(link, clock)),
  ];
}

/**
 * A lot that is told of alone has room for the links that its step opens.
 * @param {Timing} timing @param {Clock} clock @param {boolean} isAlone
 */
function factsOf(timing, clock, isAlone) {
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
  const links = [...timing.closes, ...(isAlone ? timing.opens : [])].map((link) =>
    linkLine(link, clock),
  );
  return [waitOf(timing), dueDate, queueTime, ...links].filter(Boolean);
}

/** An older result gives no cause. @param {Timing} timing */
export function waitOf(timing) {
  const { waitedFor, wait } = timing;
  if (isHeldBack(timing)) return `⊖ Held back to keep a queue time; waits ${roundDuration(wait)}`;
  if (waitedFor === "previous_step") return "Starts as soon as it comes from the step before";
  if (waitedFor === "release") return "Starts as soon as it is ready";
  if (!waitedFor || !CAUSES[waitedFor]) return null;
  return ["Waits", wait > 0 && roundDuration(wait), CAUSES[waitedFor]].filter(Boolean).join(" ");
}
