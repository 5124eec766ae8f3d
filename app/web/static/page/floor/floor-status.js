// The floor, as events report it now, compared with the latest plan.

import { secondsBetween } from "../../chart/clock.js";
import { defined } from "../../chart/defined.js";
import { MINUTE } from "../../chart/words.js";
import { gradeOf } from "./urgency.js";

/** @import { Instant, WallClock } from "../../chart/clock.js" */
/** @import { Bar, Placement, Schedule } from "../../chart/schedule.js" */

/** @typedef {{ bar: Bar, lots: string[], stuck: string[] }} Turn */
/** @typedef {FloorStatus["pairs"][number]} Pair */

/** @template {{ id: string }} Item @param {Item[]} items */
const byId = (items) => new Map(items.map((item) => [item.id, item]));
// Waiting ends none of these.
const LASTING = ["blocked", "lapsed", "not_listed", "machines", "no_room"];
const GRADES = /** @type {const} */ (["urgent", "soon", "later"]);
const LOTS_LEFT_GRADES = ["urgent", "urgent", "soon", "soon"];

export class FloorStatus {
  /** @type {Map<string, Turn[]>} */
  #turns = new Map();
  #obstacles;

  /**
   * Without a plan there is no `schedule` and `now` is NaN, so no machine is running late.
   * @param {Api.Floor} floor @param {Schedule<Placement & { version: number }> | null} schedule
   * @param {WallClock} clock @param {{ families: Api.Family[] }} instance
   */
  constructor(floor, schedule, clock, { families }) {
    this.floor = floor;
    this.schedule = schedule;
    this.clock = clock;
    this.now = schedule ? secondsBetween(schedule.clock.origin, floor.at) : NaN;
    this.machines = byId(floor.machines);
    this.waiting = byId(floor.lots.waiting);
    this.running = byId(floor.lots.running);
    this.reticles = byId(floor.reticles);
    this.#obstacles = new Map(floor.machines.flatMap((one) => Object.entries(one.obstacles)));
    this.leftOut = new Map(schedule?.result.unscheduled.map((entry) => [entry.lot, entry]));
    for (const machine of floor.machines) this.#turns.set(machine.id, this.#turnsAhead(machine));
    const mostLots = new Map(families.map((family) => [family.id, family.max_idle_lots]));
    this.pairs = floor.qualifications.map((pair) => this.#judged(pair, mostLots.get(pair.family)));
  }

  /**
   * A machine's dispatch list as bars, with the `lots` that still wait and those that are `stuck`.
   * @param {string} machine
   */
  turnsOf(machine) {
    return this.#turns.get(machine) ?? [];
  }

  /** The same, less the lots that the machine should start now. @param {string} machine */
  turnsAfterStart(machine) {
    const starting = this.machines.get(machine)?.start_now?.lots ?? [];
    /** @param {string[]} lots */
    const rest = (lots) => lots.filter((lot) => !starting.includes(lot));
    return this.turnsOf(machine)
      .map((turn) => ({ ...turn, lots: rest(turn.lots) }))
      .filter((turn) => turn.lots.length);
  }

  /** @param {string} lot */
  obstacleOf = (lot) => this.#obstacles.get(lot);

  /** @param {string} lot */
  isPlanned = (lot) => Boolean(this.waiting.get(lot)?.is_planned);

  /** The bar of a lot that still waits for it. @param {string} lot */
  barOf(lot) {
    return this.isPlanned(lot) ? this.schedule?.timingOf(lot)?.bar : undefined;
  }

  /** @param {Bar} bar */
  reticleOf({ reticle }) {
    return reticle == null ? undefined : this.reticles.get(reticle);
  }

  /** Why the plan left out a waiting lot, if it did. @param {Api.WaitingLot} lot */
  reasonFor({ id, is_new, held_since }) {
    return is_new || held_since ? undefined : this.leftOut.get(id)?.reason;
  }

  /**
   * Seconds from now to an instant, which is never if there is none.
   * @param {Instant | null} [instant]
   */
  until(instant) {
    return instant ? secondsBetween(this.floor.at, instant) : Infinity;
  }

  /** A time of the plan on the workshop's clocks. @param {number} seconds */
  time(seconds) {
    return this.clock.short(this.#instantAt(seconds));
  }

  /** @param {number} seconds */
  #instantAt(seconds) {
    return defined(this.schedule).clock.origin + Math.round(1000 * seconds);
  }

  /** A machine's first lot or batch that is not stuck. @param {string} machine */
  nextTurn(machine) {
    return this.turnsOf(machine).find(({ lots, stuck }) => stuck.length < lots.length);
  }

  /** Seconds since a machine's next lot should have started. @param {string} machine */
  lateness(machine) {
    const next = this.nextTurn(machine);
    return next ? Math.max(0, this.now - next.bar.start) : 0;
  }

  /** @param {Api.QualificationStatus} pair @param {number | null} [mostLots] */
  #judged(pair, mostLots) {
    const timeLeft = this.until(pair.expires_at);
    const lotsLeft = (mostLots ?? Infinity) - pair.idle_lots;
    const grades = [gradeOf(timeLeft), LOTS_LEFT_GRADES[lotsLeft]];
    const renewal = this.turnsOf(pair.machine).find(({ bar }) => bar.family.id === pair.family);
    const lateness = this.lateness(pair.machine);
    const wouldMiss =
      renewal && lateness >= MINUTE && renewal.bar.start + lateness - this.now > timeLeft;
    return {
      ...pair,
      timeLeft,
      lotsLeft,
      renewal,
      grade: GRADES.find((grade) => grades.includes(grade)) ?? "later",
      lapse: pair.valid ? this.#plannedLapse(pair) : null,
      isAtRisk: pair.valid && wouldMiss,
    };
  }

  /**
   * The instant of the plan's next lapse of a pair, if it has one ahead.
   * @param {Api.QualificationStatus} pair
   */
  #plannedLapse({ machine, family }) {
    const pair = this.schedule?.machines.get(machine)?.pairs.find((p) => p.family.id === family);
    const lapse = pair?.lapses.find((time) => time >= this.now);
    return lapse === undefined ? null : this.#instantAt(lapse);
  }

  /** @param {Api.MachineStatus} machine */
  #turnsAhead(machine) {
    const byBar = [
      ...Map.groupBy(machine.next, (lot) => defined(this.schedule?.timingOf(lot)?.bar)),
    ];
    /** @param {Bar} bar @param {string[]} lots */
    const stuckOf = (bar, lots) => lots.filter((lot) => this.#isStuck(lot, bar));
    return byBar.map(([bar, lots]) => ({ bar, lots, stuck: stuckOf(bar, lots) }));
  }

  /**
   * Whether its obstacle upsets the plan. A lot that is planned for later may well have one now.
   * @param {string} lot @param {Bar} bar
   */
  #isStuck(lot, bar) {
    const [obstacle, reticle] = [this.obstacleOf(lot), this.reticleOf(bar)];
    if (obstacle === "reticle_down") {
      return this.now + this.until(reticle?.until) > bar.start + MINUTE;
    }
    return obstacle !== undefined && (LASTING.includes(obstacle) || this.now >= bar.start);
  }
}
