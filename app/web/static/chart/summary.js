// A schedule's figures in words.

import { h, notice } from "./dom.js";
import { objectiveInWords, proofInWords } from "./scores.js";
import { count, duration, number, percent } from "./words.js";

export function summaryOf(schedule) {
  const { result, objective } = schedule;
  const figure = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  const proof = result.schedule.length > 0 && ` ${proofInWords(result, objective)}`;
  return [
    h("p", { class: "lead" }, placement(schedule), proof),
    result.schedule.length > 0 && h("dl", { class: "figures" }, figuresOf(schedule).map(figure)),
    result.schedule.length > 0 &&
      objective.length > 0 &&
      h("p", { class: "quiet" }, objectiveInWords(objective)),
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
  return [
    ["Last lot ends at", schedule.clock.label(schedule.end)],
    ...(schedule.isBatched ? batchFigures(schedule) : qualificationFigures(schedule)),
    ...dateFigures(schedule),
    ...reticleFigures(schedule.result),
    ["Weighted completion time", weightedTime(schedule, "completion_time")],
  ];
}

function weightedTime({ result, setting }, metric) {
  const sum = result.metrics[metric];
  return `${number(sum < 1000 ? sum : Math.round(sum))} ${setting.instance.time_unit}`;
}

const tally = (amount) => (amount ? number(amount) : "None");

/** Only where lots have such dates. An older result lacks these metrics. */
function dateFigures(schedule) {
  const { metrics } = schedule.result;
  const applies = (metric, field) =>
    metrics[metric] != null &&
    (metrics[metric] > 0 || schedule.setting.instance.lots.some((lot) => lot[field] != null));
  return [
    applies("queue_time_breaches", "start_by") && [
      "Queue-time breaches",
      tally(metrics.queue_time_breaches),
    ],
    applies("late_lots", "due") && ["Late lots", tally(metrics.late_lots)],
    applies("tardiness", "due") && ["Weighted tardiness", weightedTime(schedule, "tardiness")],
  ].filter(Boolean);
}

/** Only a result with reticles has `transfers`. */
function reticleFigures({ transfers, metrics }) {
  return transfers ? [["Reticle moves", tally(metrics.reticle_moves)]] : [];
}

function qualificationFigures(schedule) {
  const { metrics } = schedule.result;
  const setups = schedule.bars.filter((bar) => bar.setup > 0).length;
  const qualRuns = schedule.bars.filter((bar) => bar.qualRun > 0).length;
  return [
    ["Qualification lapses", tally(metrics.disqualifications)],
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
