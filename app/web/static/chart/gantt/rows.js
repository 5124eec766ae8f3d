// The chart's rows from top to bottom, in pixels: each machine, its lanes if it is open,
// and the windows of its queue times. The reticles come last.

import { lanesOf } from "./lanes.js";
import { heightOf, windowsOf } from "./windows.js";

/** @import { Reticle } from "../reticles.js" */
/** @import { Machine, Schedule } from "../schedule.js" */
/** @import { Lane } from "./lanes.js" */
/** @import { Window } from "./windows.js" */

/**
 * @typedef {{ top: number, bottom: number, middle: number }} Band
 * @typedef {Band & { machine: Machine, isOpen: boolean, lane?: never, reticle?: never, windows?: never }} MachineRow
 * @typedef {Band & { machine: Machine, lane: Lane, reticle?: never, windows?: never }} LaneRow
 * @typedef {Band & { machine: Machine, windows: Window[], lane?: never, reticle?: never }} WindowRow
 * @typedef {Band & { reticle: Reticle, machine?: never, lane?: never, windows?: never }} ReticleRow
 * @typedef {MachineRow | LaneRow | WindowRow | ReticleRow} Row
 */

const MACHINE_HEIGHT = 36;
const LANE_HEIGHT = 24;

/** @param {Schedule} schedule @param {Set<string>} openMachines @param {boolean} showsReticles */
export function rowsOf(schedule, openMachines, showsReticles) {
  /** @type {Row[]} */
  const rows = [];
  /** @param {number} height */
  const band = (height) => {
    const top = rows.at(-1)?.bottom ?? 0;
    return { top, bottom: top + height, middle: top + height / 2 };
  };
  for (const machine of schedule.machines.values()) {
    const isOpen = openMachines.has(machine.id);
    rows.push({ ...band(MACHINE_HEIGHT), machine, isOpen });
    if (isOpen)
      for (const lane of lanesOf(machine, schedule))
        rows.push({ ...band(LANE_HEIGHT), machine, lane });
    const windows = windowsOf(machine);
    if (windows.length) rows.push({ ...band(heightOf(windows)), machine, windows });
  }
  if (showsReticles)
    for (const reticle of schedule.reticles.values()) rows.push({ ...band(LANE_HEIGHT), reticle });
  return rows;
}

/** It is the same in every schedule. @param {Row} row */
export const keyOf = ({ machine, lane, reticle, windows }) =>
  JSON.stringify([machine?.id, lane?.family.id, reticle?.id, Boolean(windows)]);

/** @param {Row} row @returns {row is MachineRow} */
export const isMachineRow = (row) => !row.lane && !row.reticle && !row.windows;

/**
 * The bar that is drawn at a time in a row. A reticle is held through a qual-run too.
 * @param {Row} row @param {number} time
 */
export function barAt({ machine, lane, reticle, windows }, time) {
  if (reticle) return reticle.bars.find((bar) => bar.qualRunStart <= time && time < bar.end);
  return !lane && !windows && machine.bars.find(({ start, end }) => start <= time && time < end);
}
