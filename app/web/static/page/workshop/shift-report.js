// What happened in a shift, a day or a week. It is read when it comes into view.

import { secondsBetween } from "../../chart/clock.js";
import { button, fill, h, notice, section } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { SECONDS_IN } from "../../chart/schedule.js";
import { DAY, HOUR, number, percent, roundDuration } from "../../chart/words.js";
import { download, get, path } from "../api.js";
import { Feedback } from "../feedback.js";
import { formOf } from "../form.js";

/** @import { LiveWorkshop } from "./live-workshop.js" */

const LENGTHS = {
  "A shift of 8 h": 8 * HOUR,
  "A shift of 12 h": 12 * HOUR,
  "A day": DAY,
  "A week": 7 * DAY,
};
const FIGURES = ["Moves", "Cycle time", "Waiting", "Late", "Breaches", "Lapses", "Adherence"];
const USE = ["Busy", "Down", "Idle"];

export class ShiftReport {
  #length = h(
    "select",
    { "aria-label": "Length of the report" },
    Object.entries(LENGTHS).map(([name, value]) => h("option", { value }, name)),
  );
  #start = h("input", { type: "datetime-local" });
  #feedback = new Feedback();
  #summary = h("div");
  #machines = new LongTable("Report by machine", ["Machine", ...USE, ...FIGURES]);
  #families = new LongTable("Report by family", ["Family", ...FIGURES]);
  #show = this.#feedback.guard("The report could not be read", () => this.#read());
  #save = this.#feedback.guard("The download failed", () =>
    download(`${this.#address()}&format=xlsx`, "report.xlsx"),
  );
  element = section(
    "Shift report",
    formOf(
      this.#show,
      this.#length,
      h("label", {}, "beginning ", this.#start),
      h("button", {}, "Report"),
      button("Save the workbook", this.#save),
    ),
    this.#feedback.element,
    this.#summary,
    this.#machines.element,
    this.#families.element,
  );

  /** @param {LiveWorkshop} workshop */
  constructor(workshop) {
    this.workshop = workshop;
    this.#length.onchange = this.#show;
    const onView = new IntersectionObserver(([entry]) => entry.isIntersecting && this.#show());
    onView.observe(this.element);
  }

  /** With no beginning, the period ends now. Time ahead or before the origin would count as idle. */
  #address() {
    const { clock, origin, view } = this.workshop.latest;
    const [now, length] = [Date.parse(view.floor.at), 1000 * Number(this.#length.value)];
    const reading = this.#start.valueAsNumber;
    const [start, end] = this.#start.value
      ? [clock.instantOf(reading), Math.min(clock.instantOf(reading + length), now)]
      : [now - length, now];
    if (start >= now) throw new Error("the period has not begun");
    const first = Math.max(start, Date.parse(origin));
    if (first >= end) throw new Error("the workshop began after this period");
    const [from, to] = [first, end].map((instant) => new Date(instant).toISOString());
    return path`v1/workshops/${this.workshop.id}/report?from=${from}&to=${to}`;
  }

  async #read() {
    /** @type {Api.Report} */
    const report = await get(this.#address());
    const { clock } = this.workshop.latest;
    const [unit, unseen] = [SECONDS_IN[report.time_unit], report.totals.left_unseen];
    const length = secondsBetween(report.from, report.to) / unit;
    /** @param {string} value @param {number} index */
    const total = (value, index) => h("div", {}, h("dt", {}, FIGURES[index]), h("dd", {}, value));
    fill(
      this.#summary,
      h("p", { class: "quiet" }, [
        `${clock.short(report.from)} to ${clock.short(report.to)}. Times are means. `,
        "Adherence is the share of starts that the dispatch list named.",
      ]),
      report.behind && notice("Events are being replayed, so these figures may change."),
      unseen > 0 && notice(`Waiting lots that vanished and are no move: ${number(unseen)}.`),
      h("dl", { class: "figures" }, figuresOf(report.totals, unit).map(total)),
    );
    this.#machines.show(report.machines, (row) => [
      row.machine,
      ...[row.busy_time, row.down_time, row.idle_time].map((time) => percent(time / length)),
      ...figuresOf(row, unit),
    ]);
    const active = report.families.filter((row) => row.moves + row.starts + row.disqualifications);
    this.#families.show(active, (row) => [row.family, ...figuresOf(row, unit)]);
  }
}

/**
 * In the order of FIGURES. `unit` is in seconds.
 * @param {Api.ReportTotals | Api.MachineFigures | Api.FamilyFigures} row @param {number} unit
 */
function figuresOf(row, unit) {
  /** @param {number | null} time */
  const mean = (time) => (time === null ? "–" : roundDuration(time * unit));
  return [
    number(row.moves),
    mean(row.cycle_time),
    mean(row.waiting_time),
    ...[row.late_lots, row.queue_time_breaches, row.disqualifications].map(number),
    row.starts ? percent(row.starts_as_dispatched / row.starts) : "–",
  ];
}
