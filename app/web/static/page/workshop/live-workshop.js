// Reads a workshop again and again, and its definition and plan only when they change.

import { WallClock } from "../../chart/clock.js";
import { Schedule } from "../../chart/schedule.js";
import { get, path } from "../api.js";
import { FloorStatus } from "../floor/floor-status.js";
import { mayWrite } from "../may-write.js";
import { hasEnded } from "../status.js";
import { changesOf } from "./changes.js";

const ITEMS_A_SECOND = 2000; // A huge workshop is read less often, to spare the service.

export class LiveWorkshop {
  changes = new Map();

  constructor(id) {
    this.id = id;
  }

  /** Renews `view`, `definition`, `schedule` and `status`. Gives the seconds until the next read. */
  async read() {
    const view = await get(path`page/workshops/${this.id}`);
    this.mayWrite = await mayWrite();
    if (view.defined_at !== this.view?.defined_at) {
      this.definition = (await get(path`v1/workshops/${this.id}`)).definition;
      this.clock = new WallClock(0, this.definition.timezone);
      this.schedule = null;
    }
    if (view.plan_version && view.plan_version !== this.schedule?.result.version)
      await this.#readPlan(view.plan_version);
    this.view = view;
    this.status = new FloorStatus(view.floor, this.schedule, this.clock, this.definition.instance);
    const size = view.floor.qualifications.length + view.floor.lots.waiting.length;
    return Math.max(view.latest_job && !hasEnded(view.latest_job) ? 1 : 3, size / ITEMS_A_SECOND);
  }

  async #readPlan(version) {
    const known = this.schedule?.result;
    const plan = await this.#plan(version);
    if (!plan) throw new Error("the plan has just been replaced");
    const [setting, before] = await Promise.all([
      get(path`page/workshops/${this.id}/setting?at=${plan.at}&version=${version}`),
      known?.version === version - 1 ? known : version > 1 && this.#plan(version - 1),
    ]);
    this.schedule = new Schedule(setting, plan);
    this.changes = changesOf(plan, before);
  }

  /** Null if retention has removed it. */
  async #plan(version) {
    try {
      return await get(path`v1/workshops/${this.id}/plans/${version}`);
    } catch (error) {
      if (error.status === 404) return null;
      throw error;
    }
  }
}
