// A schedule's figures in words.

import { h, notice } from "./dom.js";
import { proofInWords } from "./scores.js";
import { count, duration, number, percent } from "./words.js";

export function summaryOf(schedule) {
  const { result, setting } = schedule;
  const figure = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  const proof = result.schedule.length > 0 && ` ${proofInWords(result, setting.objective)}`;
  return [
    h("p", { class: "lead" }, placement(schedule), proof),
    result.schedule.length > 0 && h("dl", { class: "figures" }, figuresOf(schedule).map(figure)),
    result.warnings.map((warning) => notice(`Warning: ${warning.detail}`)),
  ];
}

function placement({ result, machines }) {
  const [placed, leftOut] = [result.schedule.length, result.unscheduled.length];
  if (!placed && !leftOut) return "There are no lots to schedule.";
  const inUse = [...machines.values()].filter((machine) => machine.bars.length).length;
  const rest = leftOut ? `leaves ${number(leftOut)} out` : "leaves none out";
  return `The schedule runs ${count(placed, "lot")} on ${count(inUse, "machine")} and ${rest}.`;
}

function figuresOf(schedule) {
  const sum = schedule.result.metrics.completion_time;
  const unit = schedule.setting.instance.time_unit;
  return [
    ["Last lot ends at", schedule.clock.label(schedule.end)],
    ...(schedule.isBatched ? batchFigures(schedule) : qualificationFigures(schedule)),
    ["Weighted completion time", `${number(sum < 1000 ? sum : Math.round(sum))} ${unit}`],
  ];
}

function qualificationFigures(schedule) {
  const { metrics } = schedule.result;
  const setups = schedule.bars.filter((bar) => bar.setup > 0).length;
  const qualRuns = schedule.bars.filter((bar) => bar.qualRun > 0).length;
  return [
    [
      "Qualification lapses",
      metrics.disqualifications ? number(metrics.disqualifications) : "None",
    ],
    [
      `${count(setups, "setup")} and ${count(qualRuns, "qual-run")}`,
      duration(schedule.seconds(metrics.overhead_time)),
    ],
  ];
}

function batchFigures({ bars }) {
  const meanFill = bars.reduce((sum, bar) => sum + bar.fill, 0) / bars.length;
  return [
    ["Batches", number(bars.length)],
    ["Mean fill", meanFill >= 0 ? percent(meanFill) : "Unknown"],
  ];
}
