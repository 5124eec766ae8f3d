// Words for a feed that has stopped, and for a plan that is old.

import { secondsBetween } from "../../chart/clock.js";
import { notice } from "../../chart/dom.js";
import { roughDuration } from "../../chart/words.js";

/** @import { Instant, WallClock } from "../../chart/clock.js" */

/** @param {Api.Freshness} freshness @param {Instant} now @param {WallClock} clock */
export function freshnessNotices({ is_stale, silent_since, old_plan_at }, now, clock) {
  /** @param {string} instant */
  const age = (instant) => roughDuration(secondsBetween(instant, now));
  const silence = silent_since
    ? `since ${clock.short(silent_since)} (${age(silent_since)}). The lots may have moved on.`
    : "yet.";
  return [
    is_stale && notice(`No word from the MES ${silence}`, silent_since ? "error" : "warning"),
    old_plan_at &&
      notice(`The plan is from ${clock.short(old_plan_at)} (${age(old_plan_at)} ago).`),
  ];
}
