// Lots along their routes: when each step is ready, and each link's window, in seconds.

/** @import { Timing } from "./schedule.js" */

/**
 * @typedef {{
 *   lot: string, from: string, to: string, opensAt: number, limitAt: number,
 *   closing?: Timing, overrun: number,
 * }} Link
 *   One lot's queue time. It has no `closing` if the step `to` is left out.
 * @typedef {Link & { closing: Timing }} ClosedLink
 */

export class Routes {
  #routes;
  #seconds;

  /** @param {Api.Route[]} routes @param {(time: number) => number} seconds */
  constructor(routes, seconds) {
    this.#seconds = seconds;
    this.#routes = new Map(
      routes.map(({ id, steps, queue_times = [] }) => {
        const positions = new Map(steps.map((step, position) => [step.id, position]));
        return [id, { steps, positions, queueTimes: queue_times }];
      }),
    );
  }

  /**
   * The least time from the end of the step before, in the instance's unit.
   * @param {Api.Lot | undefined} lot @param {string} step
   */
  delayOf(lot, step) {
    const route = this.#routeOf(lot);
    return route?.steps[route.positions.get(step) ?? -1]?.delay ?? 0;
  }

  /**
   * Those that a planned step opens, and those that are open at time 0 since a known time.
   * @param {Api.Lot} lot @param {Timing[]} timings @returns {Link[]}
   */
  linksOf(lot, timings) {
    const route = this.#routeOf(lot);
    if (!route) return [];
    /** @param {string | null} [step] */
    const positionOf = (step) => (step == null ? 0 : (route.positions.get(step) ?? 0));
    const planned = new Map(timings.map((timing) => [timing.step, timing]));
    const finished = new Map(Object.entries(lot.finished ?? {}));
    return route.queueTimes.flatMap(({ from, to, limit }) => {
      const [ended, closing] = [finished.get(from), planned.get(to)];
      const opensAt = ended == null ? planned.get(from)?.bar.end : this.#seconds(ended);
      if (opensAt === undefined || positionOf(to) < positionOf(lot.step)) return [];
      const limitAt = opensAt + this.#seconds(limit);
      const overrun = closing ? Math.max(0, Math.round(1000 * (closing.bar.start - limitAt))) : 0;
      return { lot: lot.id, from, to, opensAt, limitAt, closing, overrun: overrun / 1000 };
    });
  }

  /** @param {Api.Lot} [lot] */
  #routeOf(lot) {
    return lot?.route == null ? undefined : this.#routes.get(lot.route);
  }
}

/** @param {Timing} timing */
export const isHeldBack = (timing) => timing.waitedFor === "queue_time";
