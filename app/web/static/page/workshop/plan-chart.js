// The plan's downloads, figures and chart. The last two load after the dispatch list, which never waits for them.

import { fill, h, notice, section } from "../../chart/dom.js";
import { messageOf, path } from "../api.js";
import { loadBokeh } from "../bokeh.js";
import { downloadButtons } from "../downloads.js";
import { Feedback } from "../feedback.js";

/** @import { Report } from "../../chart/report.js" */
/** @import { Schedule } from "../../chart/schedule.js" */
/** @import { LiveWorkshop } from "./live-workshop.js" */

export class PlanChart {
  #downloads = h("p");
  #feedback = new Feedback();
  #chart = h("div");
  element = section("The plan", this.#downloads, this.#feedback.element, this.#chart);
  /** @type {Promise<Report> | null} */
  #loading = null;
  /** @type {Schedule | null} */
  #drawn = null;

  /** @param {LiveWorkshop} workshop */
  async show(workshop) {
    this.element.hidden = !workshop.latest.schedule;
    if (!workshop.latest.schedule) return;
    const [id, { version }] = [workshop.id, workshop.latest.schedule.result];
    const address = path`v1/workshops/${id}/plans/${version}`;
    fill(this.#downloads, downloadButtons(address, `plan-${id}-${version}`, this.#feedback));
    try {
      this.#loading ??= this.#load();
      const report = await this.#loading;
      const { schedule, view } = workshop.latest;
      if (!schedule) return;
      if (schedule !== this.#drawn) report.show(schedule.setting, schedule.result);
      this.#drawn = schedule;
      report.gantt.showNow(view.floor.at);
    } catch (error) {
      this.#loading = this.#drawn = null; // The next refresh tries again.
      fill(this.#chart, notice(`The chart is not shown: ${messageOf(error)}.`, "error"));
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
