// The levels of a score, by name.

import { number } from "./words.js";

/** @typedef {Pick<Api.Result, "score" | "lower_bound">} Standing */

/** @type {Record<string, string>} */
export const METRICS = /** @satisfies {Record<keyof Api.Metrics, string>} */ ({
  unscheduled_lots: "unscheduled lots",
  unscheduled_weight: "unscheduled weight",
  disqualifications: "lapses",
  completion_time: "weighted completion time",
  overhead_time: "setup and qual-run time",
  makespan: "makespan",
  tardiness: "weighted tardiness",
  late_lots: "late lots",
  queue_time_breaches: "queue-time breaches",
  queue_time_overrun: "queue-time overrun",
  reticle_moves: "reticle moves",
});

/**
 * A score's first level is always the unscheduled weight.
 * @param {Api.Objective} objective @param {number} index
 */
export function levelName(objective, index) {
  const level = ["unscheduled_weight", ...objective][index];
  if (level === undefined) return `level ${index}`;
  if (typeof level === "string") return METRICS[level];
  /** @param {[string, number]} term */
  const term = ([metric, weight]) => (weight === 1 ? "" : `${number(weight)} × `) + METRICS[metric];
  return Object.entries(level).map(term).join(" + ");
}

/** @param {Api.Objective} objective */
export function objectiveInWords(objective) {
  const names = objective.map((_, index) => levelName(objective, index + 1));
  return `After placing all that it can, it minimises ${names.join(", then ")}.`;
}

/**
 * The first level that is off its bound, or -1 if the score is proven optimal.
 * @param {Standing} standing
 */
export function openLevel({ score, lower_bound }) {
  return score.findIndex((value, index) => value !== lower_bound[index]);
}

/**
 * Scores compare from the left, so nothing is proven of the levels after the open one.
 * @param {Standing} standing @param {Api.Objective} objective
 */
export function proofInWords({ score, lower_bound }, objective) {
  const open = openLevel({ score, lower_bound });
  if (open < 0) return "It is proven optimal: no schedule is better.";
  const [value, bound] = [score[open], lower_bound[open]];
  const name = levelName(objective, open);
  const gap = Math.ceil((1000 * (value - bound)) / bound) / 10;
  if (open > 0 && gap < 50) return `In ${name} it is within ${gap}% of the best possible.`;
  return `In ${name} it scores ${number(value)}, and the best possible is ${number(bound)} or more.`;
}
