// The levels of a score, by name.

import { number } from "./words.js";

const METRICS = {
  unscheduled_lots: "unscheduled lots",
  unscheduled_weight: "unscheduled weight",
  disqualifications: "lapses",
  completion_time: "weighted completion time",
  overhead_time: "setup and qual-run time",
  makespan: "makespan",
};

/** A score's first level is always the unscheduled weight. */
export function levelName(objective, index) {
  const level = ["unscheduled_weight", ...objective][index];
  if (level === undefined) return `level ${index}`;
  if (typeof level === "string") return METRICS[level];
  const term = ([metric, weight]) => (weight === 1 ? "" : `${number(weight)} × `) + METRICS[metric];
  return Object.entries(level).map(term).join(" + ");
}

/** Scores compare from the left, so the first level that is off its bound is all that is proven. */
export function proofInWords({ score, lower_bound }, objective) {
  const open = score.findIndex((value, index) => value !== lower_bound[index]);
  if (open < 0) return "It is proven optimal: no schedule is better.";
  const [value, bound] = [score[open], lower_bound[open]];
  const gap = (Math.ceil((1000 * (value - bound)) / value) / 10).toFixed(1);
  const room =
    bound > 0 ? `at most ${gap}% less (${number(bound)})` : "less, for all that is proven";
  const settled = open > 1 ? `It is proven best in ${levelName(objective, open - 1)}. ` : "";
  return `${settled}In ${levelName(objective, open)} it has ${number(value)}, and the best schedule may have ${room}.`;
}
