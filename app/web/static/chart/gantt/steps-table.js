// The steps of the selected lot, in order, under the chart.

import { button, fill, h } from "../dom.js";
import { LongTable } from "../long-table.js";
import { leftOutLines, linkLine, waitOf } from "../timing.js";
import { isolated, number } from "../words.js";

/** @import { Schedule, Timing } from "../schedule.js" */

const HEADINGS = [
  "Step",
  "Family",
  "Machine",
  "Start",
  "End",
  "Wait",
  "Queue times",
  "Batched with",
];
const MOST_MATES = 12;

export class StepsTable {
  #title = h("h3");
  #table = new LongTable("Steps", HEADINGS);
  #leftOut = h("div");
  element = h(
    "div",
    { class: "steps", hidden: true },
    this.#title,
    this.#table.element,
    this.#leftOut,
  );

  /** @param {(timing: Timing) => void} onChoice */
  constructor(onChoice) {
    this.onChoice = onChoice;
  }

  /** @param {Schedule} schedule @param {Timing} [selected] */
  show(schedule, selected) {
    this.element.hidden = !selected || !schedule.hasRoutes || selected.step == null;
    if (!selected || this.element.hidden) return;
    const { clock } = schedule;
    /** @param {Timing} timing */
    const cellsOf = (timing) => {
      const { step, bar, closes } = timing;
      const mates = bar.timings.filter((other) => other !== timing);
      return [
        button(step, () => this.onChoice(timing), { "aria-pressed": String(timing === selected) }),
        bar.family.id,
        bar.machine.id,
        clock.label(bar.start),
        clock.label(bar.end),
        waitOf(timing),
        closes.map((link) => h("div", {}, linkLine(link, clock))),
        [
          mates.slice(0, MOST_MATES).map((mate) => button(mate.lot, () => this.onChoice(mate))),
          mates.length > MOST_MATES && `and ${number(mates.length - MOST_MATES)} more`,
        ],
      ];
    };
    fill(this.#title, `Steps of ${isolated(selected.lot)}`);
    this.#table.show(schedule.timingsOf(selected.lot), cellsOf);
    fill(
      this.#leftOut,
      leftOutLines(selected.lot, schedule).map((line) => h("p", {}, line)),
    );
  }
}
