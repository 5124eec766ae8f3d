// The upright lines across the Gantt chart: the horizon, and now.

import { WallClock } from "../clock.js";
import { fill, h } from "../dom.js";

/** @import { Instant } from "../clock.js" */
/** @import { Schedule } from "../schedule.js" */
/** @import { Sight } from "./stage.js" */

/**
 * A mark that is out of sight keeps its name at the nearer edge.
 * @param {Element} element @param {Schedule} schedule @param {Instant | undefined} now
 * @param {Sight} sight
 */
export function showMarks(element, { clock, horizon }, now, { start, end }) {
  const marks = [
    horizon != null && { kind: "horizon", name: "Horizon", time: horizon },
    now &&
      clock instanceof WallClock && {
        kind: "now",
        name: `Now ${clock.short(now)}`,
        time: clock.secondsTo(now),
      },
  ].filter(Boolean);
  /** @param {(typeof marks)[number]} mark */
  const line = ({ kind, name, time }) => {
    const share = (time - start) / (end - start);
    const isInSight = share >= 0 && share <= 1;
    const classes = ["line", kind, share > 0.85 && "late", !isInSight && "away"].filter(Boolean);
    const style = `left: ${100 * Math.min(1, Math.max(0, share))}%`;
    const label = isInSight ? name : share < 0 ? `‹ ${name}` : `${name} ›`;
    return h("div", { class: classes.join(" "), style }, h("span", {}, label));
  };
  fill(element, marks.map(line));
}
