// A schedule's figures in words.

import { h, notice } from "./dom.js";
import { isHeldBack } from "./routes.js";
import { breachesOf, lateLotsOf } from "./schedule.js";
import { objectiveInWords, proofInWords } from "./scores.js";
import { count, number, percent, roundDuration } from "./words.js";

/** @import { Schedule, Timing } from "./schedule.js" */

/** @param {Schedule} schedule */
export function summaryOf(schedule) {
  const { result } = schedule;
  /** @param {string[]} figure */
  const figure = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return [
    h("p", { class: "lead" }, placement(schedule)),
    result.schedule.length > 0 && h("dl", { class: "figures" }, figuresOf(schedule).map(figure)),
    result.warnings.map((warning) => notice(`Warning: ${warning.detail}`)),
  ];
}

/** The objective, the proof and the sums that the solver counts in. @param {Schedule} schedule */
export function solverNotesOf(schedule) {
  const { result, objective } = schedule;
  const { completion_time, tardiness } = result.metrics;
  return [
    objective.length > 0 && objectiveInWords(objective),
    proofInWords(result, objective),
    `Weighted completion time: ${weightedTime(schedule, completion_time)}.`,
    tardiness ? `Weighted tardiness: ${weightedTime(schedule, tardiness)}.` : null,
  ].map((note) => note && h("p", {}, note));
}

/** @param {Schedule} schedule */
function placement({ result, machines, hasRoutes }) {
  const [placed, leftOut] = [result.schedule.length, result.unscheduled.length];
  if (!placed && !leftOut) return "There are no lots to schedule.";
  if (!placed) return `No lot is placed: the schedule leaves ${count(leftOut, "lot")} out.`;
  const inUse = [...machines.values()].filter((machine) => machine.bars.length).length;
  if (hasRoutes) {
    const lots = count(new Set(result.schedule.map((row) => row.lot)).size, "lot");
    const rest = leftOut ? `steps of ${count(leftOut, "lot")}` : "none";
    return `The schedule runs ${count(placed, "step")} of ${lots} on ${count(inUse, "machine")} and leaves ${rest} out.`;
  }
  const rest = leftOut ? `leaves ${number(leftOut)} out` : "leaves none out";
  return `The schedule runs ${count(placed, "lot")} on ${count(inUse, "machine")} and ${rest}.`;
}

/** @param {Schedule} schedule */
function figuresOf(schedule) {
  const timings = schedule.bars.flatMap((bar) => bar.timings);
  return [
    ...waitFigures(schedule),
    ...dateFigures(schedule, timings),
    ["Last lot ends at", schedule.clock.roughLabel(schedule.end)],
    ...qualificationFigures(schedule),
    ...batchFigures(schedule),
    ...reticleFigures(schedule.result),
  ];
}

/** @param {number[]} values */
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
/** @param {number[]} values */
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);

/** @param {Schedule} schedule */
function waitsOf({ bars, lots }) {
  const timings = bars.flatMap((bar) => bar.timings);
  return timings.filter(({ lot }) => lots.has(lot)).map(({ wait }) => wait);
}

/** In words, or null if no lot is placed. @param {Schedule} schedule */
function meanWaitOf(schedule) {
  const waits = waitsOf(schedule);
  return waits.length ? roundDuration(mean(waits)) : null;
}

/** @param {Schedule} schedule */
function waitFigures(schedule) {
  const meanWait = meanWaitOf(schedule);
  if (!meanWait) return [];
  return [
    [schedule.hasRoutes ? "Mean wait for a step" : "Mean wait", meanWait],
    ["Longest wait", roundDuration(largest(waitsOf(schedule)))],
  ];
}

/** @param {Schedule} schedule @param {number} sum */
function weightedTime({ setting }, sum) {
  return `${number(sum < 1000 ? sum : Math.round(sum))} ${setting.instance.time_unit}`;
}

/** @param {number | null} [amount] */
const tally = (amount) => (amount ? number(amount) : "None");

/**
 * Only where lots have such dates. An older result lacks these metrics.
 * @param {Schedule} schedule @param {Timing[]} timings
 */
function dateFigures(schedule, timings) {
  const { metrics } = schedule.result;
  /** @param {keyof Api.Metrics} metric @param {keyof Api.Lot} field */
  const applies = (metric, field) =>
    metrics[metric] != null &&
    (metrics[metric] > 0 || schedule.setting.instance.lots.some((lot) => lot[field] != null));
  // A lot that is left out counts in a metric, but has no times to measure.
  /** @param {keyof Api.Metrics} metric @param {number} placed @param {number} mostLeftOut */
  const misses = (metric, placed, mostLeftOut) => {
    const among = Math.min((metrics[metric] ?? 0) - placed, mostLeftOut);
    return tally(metrics[metric]) + (among > 0 ? ` (${number(among)} left out)` : "");
  };
  const worst = largest(timings.map(({ tardiness }) => tardiness));
  const links = [...schedule.links.values()].flat();
  const [lotsLeftOut, linksLeftOpen] = [
    schedule.leftOut.size,
    links.filter((link) => !link.closing).length,
  ];
  return [
    (applies("queue_time_breaches", "start_by") || links.length > 0) && [
      "Queue-time breaches",
      misses(
        "queue_time_breaches",
        schedule.bars.flatMap(breachesOf).length,
        lotsLeftOut + linksLeftOpen,
      ),
    ],
    links.length > 0 && ["Steps held back", tally(timings.filter(isHeldBack).length)],
    applies("late_lots", "due") && [
      "Lots late",
      misses("late_lots", schedule.bars.flatMap(lateLotsOf).length, lotsLeftOut),
    ],
    worst > 0 && ["Worst lateness", roundDuration(worst)],
  ].filter(Boolean);
}

/** Only a result with reticles has `transfers`. @param {Api.Result} result */
function reticleFigures({ transfers, metrics }) {
  return transfers ? [["Reticle moves", tally(metrics.reticle_moves)]] : [];
}

/** @param {Schedule} schedule */
function qualificationFigures(schedule) {
  const { metrics } = schedule.result;
  const setups = schedule.bars.filter((bar) => bar.setup > 0).length;
  const qualRuns = schedule.bars.filter((bar) => bar.qualRun > 0).length;
  return [
    schedule.hasQualifications && ["Qualification lapses", tally(metrics.disqualifications)],
    (schedule.hasQualifications || setups > 0) && [
      `${count(setups, "setup")} and ${count(qualRuns, "qual-run")}`,
      roundDuration(schedule.seconds(metrics.overhead_time)),
    ],
  ].filter(Boolean);
}

/** @param {Schedule} schedule */
function batchFigures({ batches }) {
  if (!batches.length) return [];
  const meanFill = mean(batches.map((bar) => bar.fill));
  return [
    ["Batches", number(batches.length)],
    ["Mean fill", meanFill >= 0 ? percent(meanFill) : "Unknown"],
  ];
}
