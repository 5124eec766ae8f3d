// The floor, as events report it now, compared with the latest plan.

import { MINUTE } from "../../chart/words.js";
import { gradeOf } from "./urgency.js";

const byId = (items) => new Map(items.map((item) => [item.id, item]));
const LOTS_LEFT_GRADES = ["urgent", "urgent", "soon", "soon"];

export class FloorStatus {
  #turns = new Map();
  #bars = new Map();

  /** Without a plan there is no `schedule`, and no machine is running late. */
  constructor(floor, schedule, clock, { families }) {
    Object.assign(this, { floor, schedule, clock, now: schedule?.clock.secondsTo(floor.at) });
    this.machines = byId(floor.machines);
    this.waiting = byId(floor.lots.waiting);
    this.running = byId(floor.lots.running);
    this.leftOut = new Map(schedule?.result.unscheduled.map((entry) => [entry.lot, entry]));
    for (const bar of schedule?.bars ?? []) for (const lot of bar.lots) this.#bars.set(lot, bar);
    const pairs = Map.groupBy(floor.qualifications, (pair) => pair.machine);
    for (const machine of floor.machines) {
      this.#turns.set(machine.id, this.#turnsAhead(machine, pairs.get(machine.id) ?? []));
    }
    const mostLots = new Map(families.map((family) => [String(family.id), family.max_idle_lots]));
    this.pairs = floor.qualifications.map((pair) => this.#judged(pair, mostLots.get(pair.family)));
  }

  /** A machine's dispatch list as bars, with the `lots` that still wait and any `obstacle`. */
  turnsOf(machine) {
    return this.#turns.get(machine) ?? [];
  }

  isPlanned = (lot) => Boolean(this.waiting.get(lot)?.is_planned);

  /** The bar of a lot that still waits for it. */
  barOf(lot) {
    return this.isPlanned(lot) ? this.#bars.get(lot) : undefined;
  }

  /** Why the plan left out a waiting lot, if it did. */
  reasonFor({ id, is_new, held_since }) {
    return is_new || held_since ? undefined : this.leftOut.get(id)?.reason;
  }

  /** Seconds from now to an instant, which is never if there is none. */
  until(instant) {
    return instant ? (new Date(instant) - new Date(this.floor.at)) / 1000 : Infinity;
  }

  /** A time of the plan on the workshop's clocks. */
  time(seconds) {
    return this.clock.short(this.schedule.clock.instantAt(seconds));
  }

  /** Seconds since a machine's next lot should have started. */
  lateness(machine) {
    const [next] = this.turnsOf(machine);
    return next ? Math.max(0, this.now - next.bar.start) : 0;
  }

  #judged(pair, mostLots) {
    const timeLeft = this.until(pair.expires_at);
    const lotsLeft = (mostLots ?? Infinity) - pair.idle_lots;
    const grades = [gradeOf(timeLeft), LOTS_LEFT_GRADES[lotsLeft]];
    const renewal = this.turnsOf(pair.machine).find(({ bar }) => bar.family.id === pair.family);
    const lateness = this.lateness(pair.machine);
    const wouldMiss = lateness >= MINUTE && renewal?.bar.start + lateness - this.now > timeLeft;
    return {
      ...pair,
      timeLeft,
      lotsLeft,
      renewal,
      grade: ["urgent", "soon", "later"].find((grade) => grades.includes(grade)),
      lapse: pair.valid && this.#plannedLapse(pair),
      isAtRisk: pair.valid && wouldMiss,
    };
  }

  /** The instant of the plan's next lapse of a pair, if it has one ahead. */
  #plannedLapse({ machine, family }) {
    const pair = this.schedule?.machines.get(machine)?.pairs.find((p) => p.family.id === family);
    const lapse = pair?.lapses.find((time) => time >= this.now);
    return lapse !== undefined && this.schedule.clock.instantAt(lapse);
  }

  #turnsAhead(machine, pairs) {
    const blocked = new Set(pairs.filter((pair) => pair.blocked).map((pair) => pair.family));
    const lapsed = new Set(pairs.filter((pair) => !pair.valid).map((pair) => pair.family));
    return [...Map.groupBy(machine.next, (lot) => this.#bars.get(lot))].map(([bar, lots]) => {
      if (bar.qualRun) lapsed.delete(bar.family.id);
      const obstacle =
        (blocked.has(bar.family.id) && "blocked") ||
        (lapsed.has(bar.family.id) && bar.family.given.qual_run_time !== 0 && "not qualified");
      return { bar, lots, obstacle };
    });
  }
}
