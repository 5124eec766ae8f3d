// An open link or `start_by` in words, and how the plan stands against it.

import { MINUTE, roughDuration } from "../../chart/words.js";

/** @import { FloorStatus } from "./floor-status.js" */

/** Such as "queue time 10 → 20". @param {Api.Limit} limit */
export const limitName = ({ opened_by, step }) =>
  opened_by == null ? "queue time" : `queue time ${opened_by} → ${step}`;

/**
 * The seconds that are `left` and to `spare`, the `bar` that should close it, and a sentence on that.
 * @param {Api.Limit} limit @param {FloorStatus} status
 */
export function outlookOf({ lot, step, limit_at }, status) {
  const [left, bar] = [status.until(limit_at), status.barOf(lot, step)];
  const spare = bar ? left - Math.max(0, bar.start - status.now) : NaN;
  const isMissed = spare < -1;
  const place = bar && `Planned on ${bar.machine.id} at ${status.time(bar.start)}`;
  const standing = place || (status.lots.get(lot)?.held_since ? "On hold" : "Not in the plan");
  const verdict =
    (isMissed && left >= 0 && ", which is too late") ||
    (spare >= MINUTE && `, with ${roughDuration(spare)} to spare`);
  return { left, spare, bar, isMissed, words: `${standing}${verdict || ""}.` };
}
