// Reads one machine's part of a workshop again and again, and the definition only when it changes.

import { WallClock } from "../../chart/clock.js";
import { Schedule } from "../../chart/schedule.js";
import { get, getDated, path } from "../api.js";
import { mayWrite } from "../may-write.js";
import { hasEnded } from "../status.js";
import { FloorStatus } from "./floor-status.js";

export class LiveMachine {
  constructor(id, machine) {
    Object.assign(this, { id, machine });
  }

  /** Renews `view` and `status`, with `lot` wherever it is. Gives the seconds until the next read. */
  async read(lot) {
    const address = path`page/workshops/${this.id}/machine?machine=${this.machine}`;
    const [view, at] = await getDated(lot == null ? address : address + path`&lot=${lot}`);
    this.mayWrite = await mayWrite();
    if (view.defined_at !== this.view?.defined_at) {
      this.definition = (await get(path`v1/workshops/${this.id}`)).definition;
      this.clock = new WallClock(0, this.definition.timezone);
    }
    const { instance } = this.definition;
    const schedule = view.plan && scheduleOf(view.plan, instance);
    this.view = view;
    this.status = new FloorStatus({ ...view.floor, at }, schedule, this.clock, instance);
    return view.latest_job && !hasEnded(view.latest_job) ? 1 : 3;
  }
}

/** No chart is drawn of it, so it needs little of a setting. */
function scheduleOf(plan, { kind, families }) {
  const instance = {
    kind,
    origin: plan.at,
    time_unit: plan.time_unit,
    families: families.map(({ id }) => ({ id: String(id) })),
    machines: [],
    lots: [],
  };
  return new Schedule({ instance, machines: [], running: {} }, { ...plan, metrics: {} });
}
