// Where a lot stands, and why it has not started, in sentences.

import { defined } from "../../chart/defined.js";
import { count, MINUTE, roughDuration } from "../../chart/words.js";
import { lotLinks } from "./lot-links.js";
import { isHeldBackNow, obstacleWords } from "./obstacles.js";
import { limitName } from "./queue-times.js";

/** @import { Bar } from "../../chart/schedule.js" */
/** @import { FloorStatus, Lot } from "./floor-status.js" */

// By a row's `waited_for`, which is the last thing that held the lot up.
/** @type {Partial<Record<string, (bar: Bar) => string>>} */
const CAUSES = {
  release: () => "The plan does not make it wait.",
  machine: ({ machine }) => `It waits until ${machine.id} is free and set up.`,
  downtime: ({ machine }) => `It waits until the downtime of ${machine.id} is over.`,
  reticle: ({ reticle }) => `It waits for reticle ${reticle}.`,
  batch: () => "It waits for another lot of its batch, or until the batch may run short.",
  queue_time: () => "It waits so that its next queue time is kept.",
  qualification: () => "It waits so that a qualification stays valid.",
};

/** @param {Lot} lot @param {Api.Unscheduled} omission */
export const omissionWords = ({ route }, { step }) =>
  route == null ? "unscheduled" : `unscheduled from step ${step} on`;

/** @param {string} id @param {FloorStatus} status */
export function whyWaiting(id, status) {
  const [lot, run] = [status.waiting.get(id), status.running.get(id)];
  /** @param {string} instant */
  const time = (instant) => status.clock.short(instant);
  const starter = status.floor.machines.find(({ start_now }) => start_now?.lots.includes(id));
  const known = defined(lot ?? run);
  const omission = status.omissionOf(known);
  const limits = status.floor.limits.filter((limit) => limit.lot === id);
  const sentences = [
    starter && `It should start now on ${starter.id}.`,
    run && `It is running on ${run.machine} since ${time(defined(run.started_at))}.`,
    run?.ends_at && `It is due to end at ${time(run.ends_at)}.`,
    run && lot && "Its next visit is already waiting.",
    run?.route != null && run.held_since && "It goes on hold when this step ends.",
    omission && `It is ${omissionWords(known, omission)}: ${omission.reason}`,
    ...(lot ? [...standingOf(lot, status), readinessOf(lot, status)] : []),
    ...limits.map((limit) => {
      const verb = status.until(limit.limit_at) < 0 ? "ran out" : "runs out";
      return `Its ${limitName(limit)} ${verb} at ${time(limit.limit_at)}.`;
    }),
    known.due && `It is due at ${time(known.due)}.`,
  ];
  return sentences.filter(Boolean);
}

/** @param {Api.WaitingLot} lot @param {FloorStatus} status */
function standingOf(lot, status) {
  const bar = status.barOf(lot.id);
  if (bar) return placeOf(lot, bar, status);
  if (lot.held_since) {
    const since = status.clock.short(lot.held_since);
    return [`It is on hold since ${since}. No plan takes it until it is released.`];
  }
  if (lot.is_planned || status.omissionOf(lot)) return [];
  if (!status.schedule) return ["There is no plan yet."];
  if (!lot.is_due) return ["It is not planned yet. Plans take it once it is within the lookahead."];
  if (lot.is_new) return ["It arrived after the plan was made. The next plan will take it up."];
  return ["It is not in this plan, which could not take it as it was then."];
}

/** @param {Api.WaitingLot} lot @param {Bar} bar @param {FloorStatus} status */
function placeOf({ id }, bar, status) {
  const machine = bar.machine.id;
  const turns = status.turnsOf(machine);
  const place = turns.findIndex((turn) => turn.bar === bar);
  const ahead = turns.slice(0, Math.max(0, place)).flatMap((turn) => turn.lots);
  const { state, running = [] } = status.machines.get(machine) ?? {};
  const { waitedFor } = defined(bar.timings.find((timing) => timing.lot === id));
  const [lateness, obstacle] = [status.lateness(machine), obstacleWords(id, bar, status)];
  return [
    `It is planned on ${machine} from ${status.time(bar.start)} to ${status.time(bar.end)}.`,
    state === "down" && `${machine} is down.`,
    obstacle && `It cannot start now: ${obstacle}.`,
    !isHeldBackNow(id, bar, status) && waitedFor && CAUSES[waitedFor]?.(bar),
    running.length > 0 && [
      `${machine} has `,
      lotLinks(running, status, 6, status.running),
      " now.",
    ],
    ahead.length > 0 && [
      `${count(ahead.length, "lot is", "lots are")} ahead of it: `,
      lotLinks(ahead, status, 6),
    ],
    bar.setup > 0 && `It needs a setup of ${roughDuration(bar.setup)}.`,
    bar.qualRun > 0 && `It needs a qual-run of ${roughDuration(bar.qualRun)}.`,
    lateness >= MINUTE && `${machine} is ${roughDuration(lateness)} behind the plan.`,
  ];
}

/** @param {Api.WaitingLot} lot @param {FloorStatus} status */
function readinessOf({ ready_at }, status) {
  if (!ready_at) return "It is never ready.";
  const [time, until] = [status.clock.short(ready_at), status.until(ready_at)];
  if (until > 0) return `It is not ready until ${time}.`;
  return `It has been ready for ${roughDuration(-until)}, since ${time}.`;
}
