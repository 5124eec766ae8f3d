// A demo of a wet bench that feeds two furnaces. Times are minutes since 1970.

import { defined } from "../../chart/defined.js";
import { finishedLots, instantOf, latestSerials, starts } from "./shift.js";

/** @import { Happening, Shift } from "./shift.js" */

const ROUTE = "gate-oxide";
const STEPS = [
  { id: "clean", family: "pre-clean", time: 3, delay: 0 },
  { id: "oxidise", family: "oxide", time: 24, delay: 1 },
  { id: "measure", family: "thickness", time: 2, delay: 1 },
];
const BETWEEN_LOTS = 4.5;
const MOST_LOTS = 30;
const UNCLEANED_LOTS = 6;
// When the shift opens, the first furnace's next batch is cleaned and the second is busy for long,
// so the bench must wait. A lot has the minutes since its last step ended, and since it started.
/** @type {{ step: number, ended: number, machine?: string, started?: number }[]} */
const UNDER_WAY = [
  ...[2, 5, 8].map((ended) => ({ step: 1, ended })),
  ...[4, 7, 10].map((ended) => ({ step: 1, ended, machine: "furnace-2", started: 2 })),
  ...[23, 26, 29].map((ended) => ({ step: 1, ended, machine: "furnace-1", started: 21 })),
  ...[2, 2].map((ended) => ({ step: 2, ended })),
  { step: 2, ended: 2, machine: "ellipsometer", started: 1 },
];

/** @type {Shift["definitionAt"]} */
export function definitionAt(now) {
  return {
    instance: {
      kind: "area",
      origin: instantOf(now - 24 * 60),
      families: STEPS.map(({ family, time }) => ({ id: family, processing_time: time })),
      machines: [
        { id: "wet-bench", qualifications: ["pre-clean"] },
        { id: "furnace-1", qualifications: ["oxide"], capacity: 3 },
        { id: "furnace-2", qualifications: ["oxide"], capacity: 3 },
        { id: "ellipsometer", qualifications: ["thickness"] },
      ],
      routes: [
        {
          id: ROUTE,
          steps: STEPS.map(({ id, family, delay }) => ({ id, family, delay })),
          queue_times: [
            { from: "clean", to: "oxidise", limit: 15 },
            { from: "oxidise", to: "measure", limit: 30 },
          ],
        },
      ],
    },
    queue_time_margin: 2,
  };
}

/** @param {number} serial */
const lotOf = (serial) => ({ lot: `LOT-${1000 + (serial % 9000)}`, route: ROUTE });

/** @type {Shift["openingAt"]} */
export function openingAt(now) {
  const serials = latestSerials(now, BETWEEN_LOTS, UNCLEANED_LOTS + UNDER_WAY.length);
  /** @param {number} serial @param {number} index @returns {Api.LotEntry} */
  const entryOf = (serial, index) => {
    if (index < UNCLEANED_LOTS) {
      return { ...lotOf(serial), state: "waiting", arrived_at: instantOf(serial * BETWEEN_LOTS) };
    }
    const { step, ended, machine, started = 0 } = UNDER_WAY[index - UNCLEANED_LOTS];
    return {
      ...lotOf(serial),
      step: STEPS[step].id,
      arrived_at: instantOf(now - ended),
      finished: { [STEPS[step - 1].id]: instantOf(now - ended) },
      ...(machine
        ? { state: "running", machine, started_at: instantOf(now - started) }
        : { state: "waiting" }),
    };
  };
  return { type: "snapshot", lots: serials.map(entryOf) };
}

/** @param {Api.LotEntry} lot */
const runTimeOf = ({ step }) => defined(STEPS.find(({ id }) => id === step)).time;

/** @type {Shift["eventsBetween"]} */
export function eventsBetween(last, now, state, dispatch) {
  /** @type {Happening[]} */
  const finishes = finishedLots(state, now, runTimeOf).map(({ lot }) => ({
    type: "lot_finished",
    lot,
  }));
  /** @type {Happening[]} */
  const arrivals = latestSerials(now, BETWEEN_LOTS, MOST_LOTS - state.lots.length)
    .filter((serial) => serial * BETWEEN_LOTS > last)
    .map((serial) => ({ type: "lot_arrived", ...lotOf(serial) }));
  return [...finishes, ...arrivals, ...starts(dispatch.items, state.lots)];
}
