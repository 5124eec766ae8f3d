// The floor, as events report it now, compared with the latest plan.

import { MINUTE } from "../../chart/words.js";
import { gradeOf } from "./urgency.js";

const byId = (items) => new Map(items.map((item) => [item.id, item]));
// Waiting ends none of these.
const LASTING = ["blocked", "lapsed", "not_listed", "machines", "no_room"];
const LOTS_LEFT_GRADES = ["urgent", "urgent", "soon", "soon"];

export class FloorStatus {
  #turns = new Map();
  #bars = new Map();
  #obstacles;

  /** Without a plan there is no `schedule`, and no machine is running late. */
  constructor(floor, schedule, clock, { families }) {
    Object.assign(this, { floor, schedule, clock, now: schedule?.clock.secondsTo(floor.at) });
    this.machines = byId(floor.machines);
    this.waiting = byId(floor.lots.waiting);
    this.running = byId(floor.lots.running);
    this.reticles = byId(floor.reticles);
    this.#obstacles = new Map(floor.machines.flatMap((one) => Object.entries(one.obstacles)));
    this.leftOut = new Map(schedule?.result.unscheduled.map((entry) => [entry.lot, entry]));
    for (const bar of schedule?.bars ?? []) for (const lot of bar.lots) this.#bars.set(lot, bar);
    for (const machine of floor.machines) this.#turns.set(machine.id, this.#turnsAhead(machine));
    const mostLots = new Map(families.map((family) => [String(family.id), family.max_idle_lots]));
    this.pairs = floor.qualifications.map((pair) => this.#judged(pair, mostLots.get(pair.family)));
  }

  /** A machine's dispatch list as bars, with the `lots` that still wait and those that are `stuck`. */
  turnsOf(machine) {
    return this.#turns.get(machine) ?? [];
  }

  /** The same, less the lots that the machine should start now. */
  turnsAfterStart(machine) {
    const starting = this.machines.get(machine).start_now?.lots ?? [];
    const rest = (lots) => lots.filter((lot) => !starting.includes(lot));
    return this.turnsOf(machine)
      .map((turn) => ({ ...turn, lots: rest(turn.lots) }))
      .filter((turn) => turn.lots.length);
  }

  obstacleOf = (lot) => this.#obstacles.get(lot);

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

  /** A machine's first lot or batch that is not stuck. */
  nextTurn(machine) {
    return this.turnsOf(machine).find(({ lots, stuck }) => stuck.length < lots.length);
  }

  /** Seconds since a machine's next lot should have started. */
  lateness(machine) {
    const next = this.nextTurn(machine);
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

  #turnsAhead(machine) {
    const byBar = [...Map.groupBy(machine.next, (lot) => this.#bars.get(lot))];
    const stuckOf = (bar, lots) => lots.filter((lot) => this.#isStuck(lot, bar));
    return byBar.map(([bar, lots]) => ({ bar, lots, stuck: stuckOf(bar, lots) }));
  }

  /** Whether its obstacle upsets the plan. A lot that is planned for later may well have one now. */
  #isStuck(lot, bar) {
    const [obstacle, reticle] = [this.obstacleOf(lot), this.reticles.get(bar.reticle)];
    if (obstacle === "reticle_down") {
      return this.now + this.until(reticle?.until) > bar.start + MINUTE;
    }
    return LASTING.includes(obstacle) || (obstacle !== undefined && this.now >= bar.start);
  }
}
