// What each machine runs now, and what the plan gives it next.

import { fill, h, section, table } from "../chart/dom.js";
import { swatch } from "../chart/labels.js";
import { list, MINUTE, roughDuration } from "../chart/words.js";

const PLACES = ["Next", "Then", "After that"];

export class NextLots {
  #table = h("div");
  element = section("Next lots", this.#table);

  show(drift, clock) {
    const rowOf = (machine) => {
      const turns = drift.turnsOf(machine.id);
      const cells = PLACES.map((_, place) => turns[place] && cellOf(turns[place], drift));
      return [machine.id, occupation(machine, clock), ...cells];
    };
    const rows = drift.floor.machines.map(rowOf);
    fill(this.#table, table("Lots by machine", ["Machine", "Now", ...PLACES], rows));
  }
}

function occupation({ running, is_down, down_until }, clock) {
  const down = down_until ? `✕ Down until ${clock.short(down_until)}` : "✕ Down";
  if (is_down)
    return [h("strong", { class: "bad" }, down), running.length > 0 && ` with ${list(running)}`];
  return running.length ? `Running ${list(running)}` : h("span", { class: "quiet" }, "Idle");
}

function cellOf({ bar, lots, obstacle }, { schedule: { clock }, now }) {
  const lateness = now - bar.start;
  const notes = [
    bar.setup > 0 && `setup at ${clock.short(clock.instantAt(bar.setupStart))}`,
    bar.qualRun > 0 && `qual-run at ${clock.short(clock.instantAt(bar.qualRunStart))}`,
    bar.isFrozen && "frozen",
  ];
  return [
    h("div", {}, `${clock.short(clock.instantAt(bar.start))} `, h("strong", {}, list(lots, 12))),
    h(
      "div",
      { class: "quiet" },
      swatch(bar.family),
      [bar.family.id, ...notes.filter(Boolean)].join(" · "),
    ),
    obstacle && h("strong", { class: "bad" }, `✕ Cannot start: ${obstacle}`),
    lateness >= MINUTE && h("div", { class: "bad" }, `${roughDuration(lateness)} late`),
  ];
}
