// What the demos' shifts share. Times are minutes since 1970.

import { defined } from "../../chart/defined.js";

/** @import { Instant } from "../../chart/clock.js" */

/**
 * @typedef {Api.Unstamped<Api.Event>} Happening
 * @typedef {object} Shift
 * @property {(now: number) => Omit<Api.Definition, "timezone">} definitionAt
 * @property {(now: number) => Happening} openingAt A snapshot of the workshop in mid-shift.
 * @property {(last: number, now: number, state: Api.State, dispatch: Api.Dispatch) => Happening[]} eventsBetween
 */

/** @param {Instant} instant */
export const minuteOf = (instant) => new Date(instant).getTime() / 60_000;
/** @param {number} minute */
export const instantOf = (minute) => new Date(Math.round(60_000 * minute)).toISOString();

/**
 * Lots are numbered by the time at which they are announced. The newest comes first.
 * @param {number} now @param {number} interval @param {number} length
 */
export const latestSerials = (now, interval, length) =>
  Array.from({ length: Math.max(0, length) }, (_, back) => Math.floor(now / interval) - back);

/** @param {Api.State} state @param {string | null} [id] */
export const machineIn = (state, id) =>
  defined(state.machines.find(({ machine }) => machine === id));

/**
 * The running lots whose time is over.
 * @param {Api.State} state @param {number} now @param {(lot: Api.LotEntry) => number} runTimeOf
 */
export function finishedLots(state, now, runTimeOf) {
  return state.lots
    .filter((lot) => lot.state === "running" && machineIn(state, lot.machine).state !== "down")
    .filter((lot) => minuteOf(defined(lot.started_at)) + runTimeOf(lot) <= now);
}

/**
 * No event reports a setup under way, and each new plan would begin it again, so it takes no time.
 * @param {Api.MachineDispatch[]} dispatch @param {Api.LotEntry[]} lots @returns {Happening[]}
 */
export function starts(dispatch, lots) {
  return dispatch.flatMap(({ machine, start_now, preparation }) => {
    if (!preparation) return [];
    const { reticle, qual_run_time } = preparation;
    const family = lots.find(({ lot }) => lot === start_now[0])?.family;
    /** @type {Happening[]} */
    const renewal =
      qual_run_time > 0 ? [{ type: "qualified", machine, family: defined(family) }] : [];
    /** @type {Happening[]} */
    const begun = start_now.map((lot) => ({ type: "lot_started", lot, machine, reticle }));
    return [...renewal, ...begun];
  });
}
