// The plan's figures and chart. They load after the dispatch list, which never waits for them.

import { fill, h, notice, section } from "../../chart/dom.js";
import { loadBokeh } from "../bokeh.js";

export class PlanChart {
  element = h("div");
  #loading;
  #drawn;

  async show(workshop) {
    if (!workshop.schedule) return;
    try {
      this.#loading ??= this.#load();
      const report = await this.#loading;
      const { schedule, view } = workshop;
      if (!schedule) return;
      if (schedule !== this.#drawn) report.show(schedule.setting, schedule.result);
      this.#drawn = schedule;
      report.gantt.showNow(view.floor.at);
    } catch (error) {
      this.#loading = this.#drawn = null; // The next refresh tries again.
      fill(this.element, notice(`The chart is not shown: ${error.message}.`, "error"));
    }
  }

  async #load() {
    await loadBokeh();
    const { Report } = await import("../../chart/report.js");
    const report = new Report();
    this.element.replaceChildren(section("The plan", report.element));
    return report;
  }
}
