// A demo of six lithography machines. Times are minutes since 1970.

import { defined } from "../../chart/defined.js";
import { finishedLots, instantOf, latestSerials, machineIn, minuteOf, starts } from "./shift.js";

/** @import { Happening, Shift } from "./shift.js" */

const FAMILIES = [
  { id: "logic-28", processing_time: 11, setup_time: 2, max_idle_time: 480, qual_run_time: 8 },
  { id: "logic-40", processing_time: 9, setup_time: 2, max_idle_time: 600, qual_run_time: 8 },
  { id: "dram", processing_time: 7, setup_time: 2, max_idle_time: 360, qual_run_time: 6 },
  { id: "flash", processing_time: 10, setup_time: 2, max_idle_time: 420, qual_run_time: 6 },
  { id: "sensor", processing_time: 12, setup_time: 3, max_idle_time: 480, qual_run_time: 10 },
  { id: "power", processing_time: 6, setup_time: 1, max_idle_time: 240, qual_run_time: 5 },
];
// By machine, the minutes since it started each family when the shift opens. It runs the first.
const IDLE_TIMES = {
  "scanner-1": { "logic-28": 10.75, "logic-40": 120, dram: 60 },
  "scanner-2": { dram: 5, "logic-28": 445, flash: 90 },
  "scanner-3": { "logic-40": 4, flash: 40, sensor: 330, power: 20 },
  "scanner-4": { flash: 9, "logic-28": 45, dram: 30 },
  "stepper-1": { sensor: 3, dram: 80, power: 270 },
  "stepper-2": { power: 15, "logic-40": 100, sensor: 60 },
};
const [BROKEN, SERVICED] = ["stepper-2", "scanner-3"];
const DEMAND = [0, 2, 1, 3, 0, 2, 4, 1, 3, 2, 0, 5, 3]; // of FAMILIES, over and over
/** @type {Record<string, string[]>} */
const RETICLES = { "logic-28": ["R28-A", "R28-B"], sensor: ["RS-A"] };
const TRANSFER = 2;
const BETWEEN_LOTS = 2;
const NOTICE = 20; // from a lot's announcement until it is ready
const HOLD = [16, 36]; // from the announcement of every tenth lot
const QUEUE_TIME = 40;
const REPAIR = 12;
const OPENING_LOTS = 22;
const MOST_LOTS = 45;

/** @param {Api.LotEntry} lot */
const runTimeOf = ({ family }) => defined(FAMILIES.find(({ id }) => id === family)).processing_time;
/** @param {number} now */
const maintenanceAfter = (now) => [{ start: instantOf(now + 35), end: instantOf(now + 55) }];

/** @type {Shift["definitionAt"]} */
export function definitionAt(now) {
  const machines = Object.entries(IDLE_TIMES).map(([machine, idleTimes]) => ({
    id: machine,
    qualifications: Object.keys(idleTimes),
  }));
  return {
    instance: {
      kind: "lithography",
      origin: instantOf(now - 24 * 60),
      families: FAMILIES.map((family) => ({ ...family, reticles: RETICLES[family.id] })),
      machines,
      reticles: Object.values(RETICLES)
        .flat()
        .map((id) => ({ id })),
      reticle_transfer_time: TRANSFER,
    },
    foresight: 180,
    freeze: 5,
  };
}

/** The lot that is announced at `serial * BETWEEN_LOTS`. @param {number} serial */
function lotOf(serial) {
  const ready = serial * BETWEEN_LOTS + NOTICE;
  const isHot = serial % 12 === 5;
  return {
    lot: `${isHot ? "HOT" : "LOT"}-${1000 + (serial % 9000)}`,
    family: FAMILIES[DEMAND[serial % DEMAND.length]].id,
    ready_at: instantOf(ready),
    due: instantOf(ready + (isHot ? 30 : 55 + 15 * (serial % 4))),
    ...(isHot && { weight: 20 }),
    ...(serial % 12 === 3 && { start_by: instantOf(ready + QUEUE_TIME) }),
  };
}

/** @param {number} serial @param {number} now */
function isOnHold(serial, now) {
  const age = now - serial * BETWEEN_LOTS;
  return serial % 10 === 0 && age >= HOLD[0] && age < HOLD[1];
}

/** @type {Shift["openingAt"]} */
export function openingAt(now) {
  const serials = latestSerials(now, BETWEEN_LOTS, OPENING_LOTS);
  /** @type {Api.LotEntry[]} */
  const waiting = serials.map((serial) => ({
    ...lotOf(serial),
    arrived_at: instantOf(serial * BETWEEN_LOTS),
    state: isOnHold(serial, now) ? "held" : "waiting",
  }));
  const machines = Object.entries(IDLE_TIMES).map(([machine, idleTimes]) => {
    const [family, idleTime] = Object.entries(idleTimes)[0];
    return { machine, family, reticle: RETICLES[family]?.[0], since: instantOf(now - idleTime) };
  });
  /** @type {Api.LotEntry[]} */
  const running = machines
    .filter(({ machine }) => machine !== BROKEN)
    .map(({ since, ...place }, index) => ({
      ...lotOf(Math.min(...serials) - 1 - index),
      ...place,
      ready_at: since,
      state: "running",
      started_at: since,
    }));
  return {
    type: "snapshot",
    lots: [...running, ...waiting],
    machines: machines.map(({ machine, family }) => ({
      machine,
      current_family: family,
      ...(machine === BROKEN ? { state: "down", until: instantOf(now + REPAIR) } : { state: "up" }),
      downtime: machine === SERVICED ? maintenanceAfter(now) : [],
    })),
    qualifications: Object.entries(IDLE_TIMES).flatMap(([machine, idleTimes]) =>
      Object.entries(idleTimes).map(([family, idleTime]) => ({
        machine,
        family,
        last_start_at: instantOf(now - idleTime),
        lapsed: false,
      })),
    ),
    reticles: machines
      .filter(({ reticle }) => reticle)
      .map(({ machine, reticle }) => ({ reticle, machine, state: "up" })),
  };
}

/** @type {Shift["eventsBetween"]} */
export function eventsBetween(last, now, state, dispatch) {
  const finished = finishedLots(state, now, runTimeOf);
  /** @type {Api.Unstamped<Api.MachineDown>[]} */
  const breakdowns = finished
    .filter(({ lot }) => /(25|50|75)$/.test(lot))
    .map(({ machine }) => ({
      type: "machine_down",
      machine: defined(machine),
      until: instantOf(now + REPAIR),
    }));
  const fromUpstream = [...arrivals(last, now, state), ...holds(last, now, state)];
  /** @param {string} lot */
  const isHeldNow = (lot) =>
    fromUpstream.some((event) => event.type === "lot_held" && event.lot === lot);
  const working = dispatch.items.filter(
    ({ machine, start_now }) =>
      !start_now.some(isHeldNow) && !breakdowns.some((breakdown) => breakdown.machine === machine),
  );
  return [
    ...finished.map(({ lot }) => /** @type {const} */ ({ type: "lot_finished", lot })),
    ...breakdowns,
    ...fromUpstream,
    ...starts(working, state.lots),
    ...maintenance(now, state),
  ];
}

/**
 * The queue has a limit, in case lots come faster than they leave.
 * @param {number} last @param {number} now @param {Api.State} state @returns {Happening[]}
 */
function arrivals(last, now, state) {
  return latestSerials(now, BETWEEN_LOTS, MOST_LOTS - state.lots.length)
    .filter((serial) => serial * BETWEEN_LOTS > last)
    .map((serial) => ({ type: "lot_arrived", ...lotOf(serial) }));
}

/**
 * Only when the script changes, so that a hold or a release by the visitor stands.
 * @param {number} last @param {number} now @param {Api.State} state @returns {Happening[]}
 */
function holds(last, now, state) {
  return latestSerials(now, BETWEEN_LOTS, MOST_LOTS).flatMap((serial) => {
    const [isHeld, { lot }] = [isOnHold(serial, now), lotOf(serial)];
    const present = state.lots.find((other) => other.lot === lot)?.state;
    if (isHeld === isOnHold(serial, last) || present !== (isHeld ? "waiting" : "held")) return [];
    return [{ type: isHeld ? "lot_held" : "lot_released", lot }];
  });
}

/** @param {number} now @param {Api.State} state @returns {Happening[]} */
function maintenance(now, state) {
  if (machineIn(state, SERVICED).downtime?.some(({ end }) => minuteOf(end) > now)) return [];
  return [{ type: "downtime_planned", machine: SERVICED, windows: maintenanceAfter(now + 60) }];
}
