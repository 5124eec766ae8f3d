// The chart's rows from top to bottom, in pixels: each machine, then its lanes if it is open.

import { lanesOf } from "./lanes.js";

const MACHINE_HEIGHT = 36;
const LANE_HEIGHT = 24;

export function rowsOf(schedule, openMachines) {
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
  return rows;
}
