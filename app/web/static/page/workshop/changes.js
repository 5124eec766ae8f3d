// How the plan differs from the one before, in ways that matter on the floor.

import { secondsBetween } from "../../chart/clock.js";
import { defined } from "../../chart/defined.js";
import { fill, h, section } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { MINUTE, number } from "../../chart/words.js";
import { lotLink } from "../floor/lot-links.js";

/** @import { WallClock } from "../../chart/clock.js" */
/** @import { FloorStatus } from "../floor/floor-status.js" */

const LEAST_SHIFT = 5 * MINUTE;
// Those that make an operator fetch another lot come first.
const KINDS = new Map([
  ["unscheduled", "left out"],
  ["moved", "moved to another machine"],
  ["reordered", "put in another order"],
  ["added", "added"],
  ["removed", "taken out"],
  ["retimed", "retimed"],
]);

/** @param {Api.Change} change */
export const shiftOf = ({ previous_start_at: before, start_at: now }) =>
  secondsBetween(before ?? 0, now ?? 0);

/**
 * By lot, which has one for each step. A start that is later by no more than the time between the plans has only slid.
 * @param {Api.Plan} plan @param {Api.Plan | null | false} before @returns {Map<string, Api.Change[]>}
 */
export function changesOf(plan, before) {
  if (plan.version === 1) return new Map();
  const elapsed = before ? secondsBetween(before.at, plan.at) : Infinity;
  /** @param {Api.Change} change */
  const hasSlid = (change) =>
    change.change === "retimed" &&
    shiftOf(change) > Math.min(0, elapsed) - LEAST_SHIFT &&
    shiftOf(change) < Math.max(0, elapsed) + LEAST_SHIFT;
  return Map.groupBy(
    plan.changes.filter((one) => !hasSlid(one)),
    (one) => one.lot,
  );
}

export class Changes {
  #tally = h("p", {}, "There is no plan yet.");
  #table = new LongTable("Changed lots", ["Lot", "Change", "Before", "Now"]);
  element = section("Changes since the last plan", this.#tally, this.#table.element);

  /** @param {Map<string, Api.Change[]>} changes @param {FloorStatus} status */
  show(changes, status) {
    if (!status.schedule) return;
    // A lot that has started or left is no news to those who ran it.
    /** @param {string} lot */
    const hasRoute = (lot) => status.stepsOf(lot).length > 0;
    const open = [...changes.values()]
      .flat()
      .filter(({ lot, step }) =>
        hasRoute(lot) ? status.isAhead(lot, step) : status.waiting.get(lot)?.is_new === false,
      );
    /** @param {Api.Change} change */
    const kindOf = ({ lot, change }) =>
      change === "removed" && status.leftOut.has(lot) ? "unscheduled" : change;
    /** @type {Map<string, Api.Change[]>} */
    const byKind = Map.groupBy(open, kindOf);
    const kinds = [...KINDS.keys()].filter((kind) => byKind.has(kind));
    /** @param {string} kind */
    const soonestFirst = (kind) =>
      defined(byKind.get(kind)).sort((a, b) => earliest(a) - earliest(b));
    const tally = kinds
      .map((kind) => `${number(defined(byKind.get(kind)).length)} ${KINDS.get(kind)}`)
      .join(", ");
    const isFirst = status.schedule.result.version === 1;
    fill(this.#tally, isFirst ? "This is the first plan." : `${tally || "Nothing has changed"}.`);
    this.#table.show(kinds.flatMap(soonestFirst), (change) => [
      [
        lotLink(change.lot, status.lots.get(change.lot)),
        hasRoute(change.lot) && `, step ${change.step}`,
      ],
      KINDS.get(kindOf(change)),
      ...placesOf(change, status.clock),
    ]);
  }
}

/**
 * Where and when a changed lot was to run, and is to run.
 * @param {Api.Change} change @param {WallClock} clock
 */
function placesOf(change, clock) {
  /** @param {string | null} machine @param {string | null} start */
  const place = (machine, start) =>
    machine === null || start === null ? "–" : `${machine} at ${clock.short(start)}`;
  return [
    place(change.previous_machine, change.previous_start_at),
    place(change.machine, change.start_at),
  ];
}

/** @param {Api.Change} change */
function earliest({ start_at, previous_start_at }) {
  return Math.min(...[start_at, previous_start_at].filter(Boolean).map(Date.parse));
}
