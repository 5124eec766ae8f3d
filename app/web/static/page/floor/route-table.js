// A lot's route: what is done, where it is, and what is planned.

import { h, table } from "../../chart/dom.js";

/** @import { FloorStatus, Lot } from "./floor-status.js" */

/** @param {Lot} lot @param {FloorStatus} status */
export function routeTable(lot, status) {
  const steps = status.stepsOf(lot.id);
  const present = steps.findIndex(({ id }) => id === lot.step);
  const finished = new Map(Object.entries(lot.finished));
  /** @param {string} step */
  const planOf = (step) => {
    const bar = status.barOf(lot.id, step);
    if (!bar) return lot.planned_steps.includes(step) ? "Planned" : "Not planned";
    return `Planned on ${bar.machine.id}, ${status.time(bar.start)} to ${status.time(bar.end)}`;
  };
  /** @param {string} step @param {number} position */
  const standingOf = (step, position) => {
    if (position > present) return planOf(step);
    if (position < present) {
      const end = finished.get(step);
      return end ? `✓ Done at ${status.clock.short(end)}` : "✓ Passed";
    }
    if (!("is_new" in lot)) return h("strong", {}, `▶ Running on ${lot.machine}`);
    return [h("strong", {}, lot.held_since ? "● On hold. " : "● Waiting. "), planOf(step)];
  };
  const rows = steps.map(({ id, family }, position) => [id, family, standingOf(id, position)]);
  return rows.length > 0 && table("Route", ["Step", "Family", "State"], rows);
}
