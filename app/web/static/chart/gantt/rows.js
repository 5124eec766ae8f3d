// The chart's rows from top to bottom, in pixels: each machine, then its lanes if it is open.
// The reticles come last.

import { lanesOf } from "./lanes.js";

/** @import { Reticle } from "../reticles.js" */
/** @import { Machine, Schedule } from "../schedule.js" */
/** @import { Lane } from "./lanes.js" */

/**
 * @typedef {{ top: number, bottom: number, middle: number }} Band
 * @typedef {Band & { machine: Machine, isOpen: boolean, lane?: never, reticle?: never }} MachineRow
 * @typedef {Band & { machine: Machine, lane: Lane, reticle?: never }} LaneRow
 * @typedef {Band & { reticle: Reticle, machine?: never, lane?: never }} ReticleRow
 * @typedef {MachineRow | LaneRow | ReticleRow} Row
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
  }
  if (showsReticles)
    for (const reticle of schedule.reticles.values()) rows.push({ ...band(LANE_HEIGHT), reticle });
  return rows;
}

/** It is the same in every schedule. @param {Row} row */
export const keyOf = ({ machine, lane, reticle }) =>
  JSON.stringify([machine?.id, lane?.family.id, reticle?.id]);

/** @param {Row} row @returns {row is MachineRow} */
export const isMachineRow = (row) => !row.lane && !row.reticle;

/**
 * The bar that is drawn at a time in a row. A reticle is held through a qual-run too.
 * @param {Row} row @param {number} time
 */
export function barAt({ machine, lane, reticle }, time) {
  if (reticle) return reticle.bars.find((bar) => bar.qualRunStart <= time && time < bar.end);
  return !lane && machine.bars.find(({ start, end }) => start <= time && time < end);
}
