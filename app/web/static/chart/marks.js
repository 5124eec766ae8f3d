// Upright lines across the Gantt chart, such as now.

import { fill, h } from "./dom.js";

/** A mark that is out of sight keeps its name at the nearer edge. */
export function showMarks(element, marks, { start, end }) {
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
