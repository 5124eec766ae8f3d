// The service's obstacles in plain words.

import { defined } from "../../chart/defined.js";

/** @import { Bar } from "../../chart/schedule.js" */
/** @import { FloorStatus, Lot } from "./floor-status.js" */

/** @typedef {(bar: Bar, lot: Lot, status: FloorStatus) => string} Wording */

/** @type {Record<string, string>} */
const HELD_BACK_FOR = {
  qualification: "so that a qualification stays valid",
  batch: "for a fuller batch",
  queue_time: "so that its next queue time is kept",
};

const HOLDS = ["held_back", "closed_too_late", "closing_machines_down"];

// By `obstacle_detail` where a row has one, or else by `obstacle`.
/** @type {Partial<Record<string, Wording>>} */
const WORDS = {
  blocked: ({ family, machine }) => `${family.id} is blocked on ${machine.id}`,
  lapsed: ({ family, machine }) => `${family.id} is not qualified on ${machine.id}`,
  not_listed: ({ family, machine }) => `${family.id} is not qualified on ${machine.id}`,
  machines: ({ machine }) => `it may no longer run on ${machine.id}`,
  reticle_down: reticleDown,
  reticle_in_use: reticleInUse,
  still_running: () => "it is still running its previous step",
  previous_step: () => "its previous step has not finished",
  not_ready: (_, { id }, { waiting, clock }) => {
    const readyAt = waiting.get(id)?.ready_at;
    return readyAt ? `it is not ready until ${clock.short(readyAt)}` : "it is not ready";
  },
  downtime: () => "it would run into planned downtime",
  under_minimum: () => "too few lots of its batch are ready",
  no_room: () => "it no longer fits in its batch",
  held_back: heldBack,
  closed_too_late: closedTooLate,
  closing_machines_down: closingMachinesDown,
};

/**
 * Why a lot cannot start in its bar, if it cannot.
 * @param {string} lot @param {Bar} bar @param {FloorStatus} status
 */
export function obstacleWords(lot, bar, status) {
  const wording = WORDS[status.obstacleOf(lot, bar) ?? ""];
  return wording?.(bar, defined(status.lots.get(lot)), status);
}

/** @param {string} lot @param {Bar} bar @param {FloorStatus} status */
export const isHeldBackNow = (lot, bar, status) =>
  HOLDS.includes(status.obstacleOf(lot, bar) ?? "");

/** @type {Wording} */
function heldBack(bar, { id }) {
  const cause = bar.timings.find(({ lot }) => lot === id)?.waitedFor;
  return `it is held back ${HELD_BACK_FOR[defined(cause)]}`;
}

/** @type {Wording} */
function closedTooLate(bar, { id }, status) {
  const { closing_machine: machine, closing_start_at: start } = defined(status.listed(id, bar));
  if (!machine || !start) return `it is held back ${HELD_BACK_FOR.queue_time}`;
  return `${machine} can take it at ${status.clock.short(start)}, so it is held back`;
}

/** @type {Wording} */
function closingMachinesDown(bar, { id }, status) {
  const { closing_step, held_until } = defined(status.listed(id, bar));
  const until = held_until ? ` until ${status.clock.short(held_until)}` : "";
  return `no machine can run step ${closing_step}, so it is held back${until}`;
}

// The planned copy may not be the lot's any more, or may be one of several.

/** @type {Wording} */
function reticleDown(bar, _, status) {
  const { id, is_down, until } = status.reticleOf(bar) ?? {};
  if (!is_down) return "its reticle is down";
  return `reticle ${id} is down${until ? ` until ${status.clock.short(until)}` : ""}`;
}

/** @type {Wording} */
function reticleInUse(bar, _, status) {
  const reticle = status.reticleOf(bar);
  if (!reticle?.is_in_use || reticle.machine === bar.machine.id)
    return "another machine has its reticle first";
  return `reticle ${reticle.id} is in use on ${reticle.machine}`;
}
