// What each machine runs now, and what the plan gives it next.

import { fill, h, section, table } from "../chart/dom.js";
import { swatch } from "../chart/labels.js";
import { list, roughDuration } from "../chart/words.js";

const PLACES = ["Next", "Then", "After that"];

export class NextLots {
  #table = h("div");
  element = section("Next lots", this.#table);

  show(floor, schedule, clock) {
    const waiting = new Map(Object.entries(floor.waiting));
    // A lot that was reported after the plan is on a later visit than the plan's.
    const stillWaits = (lot) => new Date(waiting.get(lot)) <= schedule.clock.origin;
    const rowOf = (machine) => {
      const bars = schedule?.machines.get(machine.id)?.bars ?? [];
      const ahead = bars.filter((bar) => bar.lots.some(stillWaits));
      const turn = (bar) => turnOf(bar, bar.lots.filter(stillWaits), schedule.clock, floor.at);
      return [
        machine.id,
        occupation(machine, clock),
        ...PLACES.map((_, at) => ahead[at] && turn(ahead[at])),
      ];
    };
    fill(
      this.#table,
      table("Lots by machine", ["Machine", "Now", ...PLACES], floor.machines.map(rowOf)),
    );
  }
}

function occupation({ running, is_down, down_until }, clock) {
  const down = down_until ? `✕ Down until ${clock.short(down_until)}` : "✕ Down";
  if (is_down)
    return [h("strong", { class: "bad" }, down), running.length > 0 && ` with ${list(running)}`];
  return running.length ? `Running ${list(running)}` : h("span", { class: "quiet" }, "Idle");
}

function turnOf(bar, lots, clock, now) {
  const lateness = clock.secondsTo(now) - bar.start;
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
    lateness >= 60 && h("div", { class: "bad" }, `${roughDuration(lateness)} late`),
  ];
}
