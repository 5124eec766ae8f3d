// Reads a workshop again and again, and its definition and plan only when they change.

import { defined } from "../../chart/defined.js";
import { Schedule } from "../../chart/schedule.js";
import { get, path, statusOf } from "../api.js";
import { readDefinition } from "../floor/definition.js";
import { FloorStatus } from "../floor/floor-status.js";
import { rights } from "../rights.js";
import { hasEnded } from "../status.js";
import { changesOf } from "./changes.js";

/** @import { WallClock } from "../../chart/clock.js" */

const ITEMS_A_SECOND = 2000; // A huge workshop is read less often, to spare the service.

export class LiveWorkshop {
  /**
   * @type {{
   *   view: Api.Overview, definition: Api.Definition, origin: string, clock: WallClock,
   *   status: FloorStatus, schedule: Schedule<Api.Plan> | null, changes: Map<string, Api.Change[]>,
   *   mayOperate: boolean,
   *   mayWrite: boolean,
   * } | undefined}
   */
  #latest;

  /** @param {string} id */
  constructor(id) {
    this.id = id;
  }

  get latest() {
    return defined(this.#latest);
  }

  /** Renews `latest`. Gives the seconds until the next read. */
  async read() {
    /** @type {Api.Overview} */
    const view = await get(path`page/workshops/${this.id}`);
    const kept = view.defined_at === this.#latest?.view.defined_at ? this.#latest : null;
    const { definition, origin, clock } = kept ?? (await readDefinition(this.id));
    const known = kept?.schedule?.result;
    const { schedule, changes } =
      view.plan_version && view.plan_version !== known?.version
        ? await this.#readPlan(view.plan_version, known)
        : (kept ?? {
            schedule: null,
            changes: /** @type {Map<string, Api.Change[]>} */ (new Map()),
          });
    const status = new FloorStatus(view.floor, schedule, clock, definition.instance);
    const read = { view, definition, origin, clock, status, schedule, changes };
    this.#latest = { ...read, ...(await rights()) };
    const size = view.floor.qualifications.length + view.floor.lots.waiting.length;
    return Math.max(view.latest_job && !hasEnded(view.latest_job) ? 1 : 3, size / ITEMS_A_SECOND);
  }

  /** @param {number} version @param {Api.Plan} [known] */
  async #readPlan(version, known) {
    const plan = await this.#plan(version);
    if (!plan) throw new Error("the plan has just been replaced");
    const address = path`page/workshops/${this.id}/setting?at=${plan.at}&version=${version}`;
    const [setting, before] = await Promise.all([
      /** @type {Promise<Api.Setting>} */ (get(address)),
      known?.version === version - 1 ? known : version > 1 && this.#plan(version - 1),
    ]);
    return { schedule: new Schedule(setting, plan), changes: changesOf(plan, before) };
  }

  /**
   * Null if retention has removed it.
   * @param {number} version @returns {Promise<Api.Plan | null>}
   */
  async #plan(version) {
    try {
      return await get(path`v1/workshops/${this.id}/plans/${version}`);
    } catch (error) {
      if (statusOf(error) === 404) return null;
      throw error;
    }
  }
}
