// How the floor, as events report it now, has drifted from the plan.

import { notice } from "../chart/dom.js";
import { count, list, MINUTE } from "../chart/words.js";

const FAR_BEHIND = 15 * MINUTE;

export class Drift {
  #turns = new Map();

  /** Without a plan there is no `schedule`, and nothing has drifted. */
  constructor(floor, schedule) {
    Object.assign(this, { floor, schedule, now: schedule?.clock.secondsTo(floor.at) });
    this.waiting = new Map(Object.entries(floor.waiting));
    const pairs = Map.groupBy(floor.qualifications, (pair) => pair.machine);
    for (const machine of floor.machines) {
      this.#turns.set(machine.id, this.#turnsAhead(machine, pairs.get(machine.id) ?? []));
    }
  }

  /** A machine's planned bars with the `lots` that still wait, and any `obstacle` in words. */
  turnsOf(machine) {
    return this.#turns.get(machine);
  }

  /** Seconds since a machine's next lot should have started. */
  lateness(machine) {
    const [next] = this.turnsOf(machine);
    return next ? Math.max(0, this.now - next.bar.start) : 0;
  }

  /** The instant of the plan's next lapse of a pair, if it has one ahead. */
  plannedLapse({ machine, family }) {
    const pair = this.schedule?.machines.get(machine)?.pairs.find((p) => p.family.id === family);
    const lapse = pair?.lapses.find((time) => time >= this.now);
    return lapse !== undefined && this.schedule.clock.instantAt(lapse);
  }

  /** Whether the lot that is to renew a pair would miss it, with its machine as late as it is. */
  isRenewedTooLate({ machine, family, expires_at }) {
    const renewal = this.turnsOf(machine).find(({ bar }) => bar.family.id === family)?.bar;
    const lateness = this.lateness(machine);
    if (!renewal || !expires_at || lateness < MINUTE) return false;
    return renewal.start + lateness > this.schedule.clock.secondsTo(expires_at);
  }

  notices() {
    const machines = [...this.#turns.keys()];
    const stuck = machines.filter((id) => this.turnsOf(id).some((turn) => turn.obstacle));
    const late = machines.filter((id) => this.lateness(id) >= FAR_BEHIND);
    const unplanned = this.#unplannedLots();
    return [
      stuck.length > 0 && notice(`The plan can no longer be followed on ${list(stuck)}.`, "error"),
      late.length > 0 && notice(`A quarter of an hour or more behind the plan: ${list(late)}.`),
      unplanned.length > 0 &&
        notice(
          `${count(unplanned.length, "lot waits", "lots wait")} for a place: ${list(unplanned)}.`,
        ),
    ];
  }

  /** A lot that was reported after the plan is on a later visit than the plan's. */
  #isAsPlanned = (lot) =>
    Date.parse(this.waiting.get(lot)?.reported_at) <= this.schedule.clock.origin;

  #unplannedLots() {
    if (!this.schedule) return [];
    const { schedule, unscheduled } = this.schedule.result;
    const known = new Set(
      [...schedule, ...unscheduled].map(({ lot }) => lot).filter(this.#isAsPlanned),
    );
    return [...this.waiting]
      .filter(([lot, { is_due }]) => is_due && !known.has(lot))
      .map(([lot]) => lot);
  }

  #turnsAhead(machine, pairs) {
    const blocked = new Set(pairs.filter((pair) => pair.blocked).map((pair) => pair.family));
    const lapsed = new Set(pairs.filter((pair) => !pair.valid).map((pair) => pair.family));
    const upAt = machine.down_until ? this.schedule?.clock.secondsTo(machine.down_until) : Infinity;
    const turns = [];
    for (const bar of this.schedule?.machines.get(machine.id)?.bars ?? []) {
      const lots = bar.lots.filter(this.#isAsPlanned);
      if (!lots.length) continue;
      if (bar.qualRun) lapsed.delete(bar.family.id);
      const obstacle =
        (machine.is_down && upAt > bar.setupStart + MINUTE && "the machine is down") ||
        (blocked.has(bar.family.id) && "blocked") ||
        (lapsed.has(bar.family.id) && bar.family.given.qual_run_time !== 0 && "not qualified");
      turns.push({ bar, lots, obstacle });
    }
    return turns;
  }
}
