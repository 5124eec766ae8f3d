// How the plan differs from the one before.

import { fill, h, section } from "../chart/dom.js";
import { LongTable } from "../chart/long-table.js";
import { number } from "../chart/words.js";

// Those that make an operator fetch another lot come first.
const KINDS = new Map([
  ["moved", "moved to another machine"],
  ["reordered", "put in another order"],
  ["added", "added"],
  ["removed", "started or taken out"],
  ["retimed", "retimed"],
]);

export class Changes {
  #tally = h("p");
  #table = new LongTable("Changed lots", ["Lot", "Change", "Before", "Now"]);
  element = h(
    "div",
    { hidden: true },
    section("Changes since the last plan", this.#tally, this.#table.element),
  );

  show(plan, clock) {
    const groups = [...KINDS].map(([kind, words]) => [
      words,
      plan.changes.filter((c) => c.change === kind),
    ]);
    const tally = groups
      .filter(([, lots]) => lots.length)
      .map(([words, lots]) => `${number(lots.length)} ${words}`);
    const place = (machine, start) =>
      machine === null ? "–" : `${machine} at ${clock.short(start)}`;
    const isFirst = plan.version === 1;
    this.element.hidden = false;
    fill(
      this.#tally,
      isFirst ? "This is the first plan." : `${tally.join(", ") || "Nothing has changed"}.`,
    );
    this.#table.show(isFirst ? [] : groups.flatMap(([, lots]) => lots), (change) => [
      change.lot,
      KINDS.get(change.change),
      place(change.previous_machine, change.previous_start_at),
      place(change.machine, change.start_at),
    ]);
  }
}
