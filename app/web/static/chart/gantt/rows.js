// The chart's rows from top to bottom, in pixels: each machine, then its lanes if it is open.
// The reticles come last.

import { lanesOf } from "./lanes.js";

const MACHINE_HEIGHT = 36;
const LANE_HEIGHT = 24;

export function rowsOf(schedule, openMachines, showsReticles) {
  const rows = [];
  const add = (height, content) => {
    const top = rows.at(-1)?.bottom ?? 0;
    rows.push({ top, bottom: top + height, middle: top + height / 2, ...content });
  };
  for (const machine of schedule.machines.values()) {
    const isOpen = openMachines.has(machine.id);
    add(MACHINE_HEIGHT, { machine, isOpen });
    if (isOpen) for (const lane of lanesOf(machine, schedule)) add(LANE_HEIGHT, { machine, lane });
  }
  if (showsReticles)
    for (const reticle of schedule.reticles.values()) add(LANE_HEIGHT, { reticle });
  return rows;
}

/** It is the same in every schedule. */
export const keyOf = ({ machine, lane, reticle }) =>
  JSON.stringify([machine?.id, lane?.family.id, reticle?.id]);

export const isMachineRow = (row) => !row.lane && !row.reticle;

/** The bar that is drawn at a time in a row. A reticle is held through a qual-run too. */
export function barAt({ machine, lane, reticle }, time) {
  if (reticle) return reticle.bars.find((bar) => bar.qualRunStart <= time && time < bar.end);
  return !lane && machine.bars.find(({ start, end }) => start <= time && time < end);
}
