// The upright lines across the Gantt chart: the horizon, and now.

import { fill, h } from "../dom.js";

/** A mark that is out of sight keeps its name at the nearer edge. */
export function showMarks(element, { clock, horizon }, now, { start, end }) {
  const marks = [
    horizon != null && { kind: "horizon", name: "Horizon", time: horizon },
    now && { kind: "now", name: `Now ${clock.short(now)}`, time: clock.secondsTo(now) },
  ].filter(Boolean);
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
