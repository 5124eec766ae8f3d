// The plan's downloads, figures and chart. The last two load after the dispatch list, which never waits for them.

import { fill, h, notice, section } from "../../chart/dom.js";
import { path } from "../api.js";
import { loadBokeh } from "../bokeh.js";
import { downloadButtons } from "../downloads.js";
import { Feedback } from "../feedback.js";

export class PlanChart {
  #downloads = h("p");
  #feedback = new Feedback();
  #chart = h("div");
  element = section("The plan", this.#downloads, this.#feedback.element, this.#chart);
  #loading;
  #drawn;

  async show(workshop) {
    this.element.hidden = !workshop.schedule;
    if (!workshop.schedule) return;
    const [id, { version }] = [workshop.id, workshop.schedule.result];
    const address = path`v1/workshops/${id}/plans/${version}`;
    fill(this.#downloads, downloadButtons(address, `plan-${id}-${version}`, this.#feedback));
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
      fill(this.#chart, notice(`The chart is not shown: ${error.message}.`, "error"));
    }
  }

  async #load() {
    await loadBokeh();
    const { Report } = await import("../../chart/report.js");
    const report = new Report();
    this.#chart.replaceChildren(report.element);
    return report;
  }
}
