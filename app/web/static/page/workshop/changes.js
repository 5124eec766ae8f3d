// How the plan differs from the one before, in ways that matter on the floor.

import { fill, h, section } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { MINUTE, number } from "../../chart/words.js";
import { lotLink } from "../floor/lot-links.js";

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

const secondsBetween = (earlier, later) => (new Date(later) - new Date(earlier)) / 1000;
export const shiftOf = (change) => secondsBetween(change.previous_start_at, change.start_at);

/** By lot. A start that is later by no more than the time between the plans has only slid. */
export function changesOf(plan, before) {
  if (plan.version === 1) return new Map();
  const elapsed = before ? secondsBetween(before.at, plan.at) : Infinity;
  const hasSlid = (change) =>
    change.change === "retimed" &&
    shiftOf(change) > Math.min(0, elapsed) - LEAST_SHIFT &&
    shiftOf(change) < Math.max(0, elapsed) + LEAST_SHIFT;
  return new Map(plan.changes.filter((one) => !hasSlid(one)).map((one) => [one.lot, one]));
}

export class Changes {
  #tally = h("p", {}, "There is no plan yet.");
  #table = new LongTable("Changed lots", ["Lot", "Change", "Before", "Now"]);
  element = section("Changes since the last plan", this.#tally, this.#table.element);

  show(changes, status) {
    if (!status.schedule) return;
    // A lot that has started or left is no news to those who ran it.
    const open = [...changes.values()].filter(
      ({ lot }) => status.waiting.get(lot)?.is_new === false,
    );
    const kindOf = ({ lot, change }) => (status.leftOut.has(lot) ? "unscheduled" : change);
    const byKind = Map.groupBy(open, kindOf);
    const kinds = [...KINDS.keys()].filter((kind) => byKind.has(kind));
    const tally = kinds
      .map((kind) => `${number(byKind.get(kind).length)} ${KINDS.get(kind)}`)
      .join(", ");
    const soonestFirst = (kind) => byKind.get(kind).sort((a, b) => earliest(a) - earliest(b));
    const isFirst = status.schedule.result.version === 1;
    fill(this.#tally, isFirst ? "This is the first plan." : `${tally || "Nothing has changed"}.`);
    this.#table.show(kinds.flatMap(soonestFirst), (change) => [
      lotLink(change.lot),
      KINDS.get(kindOf(change)),
      ...placesOf(change, status.clock),
    ]);
  }
}

/** Where and when a changed lot was to run, and is to run. */
function placesOf(change, clock) {
  const place = (machine, start) =>
    machine === null ? "–" : `${machine} at ${clock.short(start)}`;
  return [
    place(change.previous_machine, change.previous_start_at),
    place(change.machine, change.start_at),
  ];
}

function earliest({ start_at, previous_start_at }) {
  return Math.min(...[start_at, previous_start_at].filter(Boolean).map(Date.parse));
}
