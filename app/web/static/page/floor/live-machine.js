// Reads one machine's part of a workshop again and again, and the definition only when it changes.

import { defined } from "../../chart/defined.js";
import { Schedule } from "../../chart/schedule.js";
import { getDated, path } from "../api.js";
import { rights } from "../rights.js";
import { hasEnded } from "../status.js";
import { readDefinition } from "./definition.js";
import { FloorStatus } from "./floor-status.js";

/** @import { WallClock } from "../../chart/clock.js" */

export class LiveMachine {
  /**
   * @type {{
   *   view: Api.Screen, definition: Api.Definition, clock: WallClock, status: FloorStatus,
   *   mayOperate: boolean,
   * } | undefined}
   */
  #latest;

  /** @param {string} id @param {string} machine */
  constructor(id, machine) {
    this.id = id;
    this.machine = machine;
  }

  get latest() {
    return defined(this.#latest);
  }

  /**
   * Renews `latest`, with `lot` wherever it is. Gives the seconds until the next read.
   * @param {string} [lot]
   */
  async read(lot) {
    const address = path`page/workshops/${this.id}/machine?machine=${this.machine}`;
    /** @type {[Api.Screen, string]} */
    const [view, at] = await getDated(lot == null ? address : address + path`&lot=${lot}`);
    const kept = view.defined_at === this.#latest?.view.defined_at ? this.#latest : null;
    const { definition, clock } = kept ?? (await readDefinition(this.id));
    const schedule = view.plan && scheduleOf(view.plan, definition.instance);
    const status = new FloorStatus({ ...view.floor, at }, schedule, clock, definition.instance);
    this.#latest = { view, definition, clock, status, ...(await rights()) };
    return view.latest_job && !hasEnded(view.latest_job) ? 1 : 3;
  }
}

/**
 * No chart is drawn of it, so it needs little of a setting.
 * @param {Api.PlanPart} plan @param {Api.Definition["instance"]} instance
 */
function scheduleOf(plan, { kind, families }) {
  const { at: origin, time_unit } = plan;
  const instance = { kind, origin, time_unit, families, machines: [], lots: [] };
  const nothing = { objective: [], timezone: null, machines: [], running: {}, unplanned: [] };
  return new Schedule({ instance, ...nothing }, { ...plan, metrics: { makespan: 0 } });
}
