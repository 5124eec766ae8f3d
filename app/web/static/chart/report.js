// All that there is to show of one result, for a job, a plan or a file.

import { fill, h, section } from "./dom.js";
import { Gantt } from "./gantt/gantt.js";
import { LongTable } from "./long-table.js";
import { Schedule } from "./schedule.js";
import { solverNotesOf, summaryOf } from "./summary.js";

/** @import { Child } from "./dom.js" */

export class Report {
  gantt = new Gantt();
  #summary = h("div");
  #notes = h("div");
  #solver = h(
    "details",
    { class: "disclosure solver" },
    h("summary", {}, "How good is this schedule?"),
    this.#notes,
  );
  #reasons = new LongTable("Reasons", ["Lot", "Why it is left out"]);
  #stepReasons = new LongTable("Reasons", ["Lot", "From step", "Why it is left out"]);
  #unit = h("p", { class: "quiet" });
  #unscheduled = section(
    "Unscheduled lots",
    this.#unit,
    this.#reasons.element,
    this.#stepReasons.element,
  );

  /** A page can put its own parts before the chart. @param {...Child} beforeChart */
  constructor(...beforeChart) {
    const chart = section("Schedule", this.gantt.element);
    this.element = h(
      "div",
      { hidden: true },
      this.#summary,
      this.#solver,
      beforeChart,
      chart,
      this.#unscheduled,
    );
  }

  /** @param {Api.Setting} setting @param {Api.Result} result */
  show(setting, result) {
    this.schedule = new Schedule(setting, result);
    this.element.hidden = false;
    fill(this.#summary, summaryOf(this.schedule));
    this.#solver.hidden = !result.schedule.length;
    fill(this.#notes, result.schedule.length > 0 && solverNotesOf(this.schedule));
    this.gantt.show(this.schedule);
    this.#unscheduled.hidden = !result.unscheduled.length;
    const start = setting.instance.origin ? this.schedule.clock.label(0) : "the start";
    fill(this.#unit, `Times in a reason are in ${setting.instance.time_unit} from ${start}.`);
    const leftOut = [...this.schedule.leftOut.values()];
    const [lots, steps] = this.schedule.hasRoutes ? [[], leftOut] : [leftOut, []];
    this.#reasons.show(lots, ({ lot, reason }) => [lot, reason]);
    this.#stepReasons.show(steps, ({ lot, step, reason }) => [lot, step, reason]);
  }
}
