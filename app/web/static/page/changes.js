// How the plan differs from the one before.

import { fill, h, section } from "../chart/dom.js";
import { LongTable } from "../chart/long-table.js";
import { number } from "../chart/words.js";

// Those that make an operator fetch another lot come first.
const KINDS = new Map([
  ["unscheduled", "left out"],
  ["moved", "moved to another machine"],
  ["reordered", "put in another order"],
  ["added", "added"],
  ["removed", "started or taken out"],
  ["retimed", "retimed"],
]);

export class Changes {
  #tally = h("p", {}, "There is no plan yet.");
  #table = new LongTable("Changed lots", ["Lot", "Change", "Before", "Now"]);
  element = section("Changes since the last plan", this.#tally, this.#table.element);

  show({ version, changes, unscheduled }, clock) {
    const leftOut = new Set(unscheduled.map(({ lot }) => lot));
    const kindOf = ({ lot, change }) => (leftOut.has(lot) ? "unscheduled" : change);
    const byKind = Map.groupBy(version === 1 ? [] : changes, kindOf);
    const kinds = [...KINDS.keys()].filter((kind) => byKind.has(kind));
    const tally = kinds
      .map((kind) => `${number(byKind.get(kind).length)} ${KINDS.get(kind)}`)
      .join(", ");
    const soonestFirst = (kind) => byKind.get(kind).sort((a, b) => earliest(a) - earliest(b));
    const place = (machine, start) =>
      machine === null ? "–" : `${machine} at ${clock.short(start)}`;
    fill(
      this.#tally,
      version === 1 ? "This is the first plan." : `${tally || "Nothing has changed"}.`,
    );
    this.#table.show(kinds.flatMap(soonestFirst), (change) => [
      change.lot,
      KINDS.get(kindOf(change)),
      place(change.previous_machine, change.previous_start_at),
      place(change.machine, change.start_at),
    ]);
  }
}

function earliest({ start_at, previous_start_at }) {
  return Math.min(...[start_at, previous_start_at].filter(Boolean).map(Date.parse));
}
