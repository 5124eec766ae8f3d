// The floor, as events report it now, compared with the latest plan.

import { secondsBetween } from "../../chart/clock.js";
import { defined } from "../../chart/defined.js";
import { MINUTE } from "../../chart/words.js";
import { gradeOf } from "./urgency.js";

/** @import { Instant, WallClock } from "../../chart/clock.js" */
/** @import { Bar, Placement, Schedule, Timing } from "../../chart/schedule.js" */

/** @typedef {{ bar: Bar, lots: string[], stuck: string[] }} Turn */
/** @typedef {Api.WaitingLot | Api.RunningLot} Lot */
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
  /** @type {Map<Timing, Api.ListedStep>} */
  #listed = new Map();
  #routes;

  /**
   * Without a plan there is no `schedule` and `now` is NaN, so no machine is running late.
   * @param {Api.Floor} floor @param {Schedule<Placement & { version: number }> | null} schedule
   * @param {WallClock} clock @param {{ families: Api.Family[], routes?: Api.Route[] }} instance
   */
  constructor(floor, schedule, clock, { families, routes = [] }) {
    this.floor = floor;
    this.schedule = schedule;
    this.clock = clock;
    this.now = schedule ? secondsBetween(schedule.clock.origin, floor.at) : NaN;
    this.machines = byId(floor.machines);
    this.waiting = byId(floor.lots.waiting);
    this.running = byId(floor.lots.running);
    this.reticles = byId(floor.reticles);
    /** A lot that runs while its next visit waits is here as the one that waits. */
    this.lots = byId(/** @type {Lot[]} */ ([...floor.lots.running, ...floor.lots.waiting]));
    this.#routes = byId(routes);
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
    /** @param {Turn} turn */
    const rest = ({ bar, lots }) =>
      lots.filter((lot) => !starting.includes(lot) || this.barOf(lot) !== bar);
    return this.turnsOf(machine)
      .map((turn) => ({ ...turn, lots: rest(turn) }))
      .filter((turn) => turn.lots.length);
  }

  /** What the dispatch list says of a lot in a bar. @param {string} lot @param {Bar} bar */
  listed(lot, bar) {
    return this.#listed.get(defined(bar.timings.find((timing) => timing.lot === lot)));
  }

  /** @param {string} lot @param {Bar} bar */
  obstacleOf = (lot, bar) => this.listed(lot, bar)?.obstacle ?? undefined;

  /** Whether the plan has the visit or step for which a lot waits. @param {string} lot */
  isPlanned = (lot) => Boolean(this.waiting.get(lot)?.is_planned);

  /**
   * The bar of a step that is still to run, by default of the one for which the lot waits.
   * A machine's screen lacks the bars of other machines.
   * @param {string} id @param {string | null} [step]
   */
  barOf(id, step) {
    const lot = this.lots.get(id);
    if (lot?.route == null)
      return this.isPlanned(id) ? this.schedule?.timingOf(id)?.bar : undefined;
    const wanted = step ?? defined(lot.step);
    if (!lot.planned_steps.includes(wanted)) return undefined;
    return this.schedule?.timingsOf(id).find((timing) => timing.step === wanted)?.bar;
  }

  /** The bars of all that a lot has still to run, in order. @param {string} id */
  barsOf(id) {
    const lot = this.lots.get(id);
    const steps = lot?.route == null ? [null] : lot.planned_steps;
    return steps.map((step) => this.barOf(id, step)).filter(Boolean);
  }

  /** All those of a lot's route, if it has one. @param {string} lot */
  stepsOf(lot) {
    return this.#routes.get(this.lots.get(lot)?.route ?? "")?.steps ?? [];
  }

  /** Whether a lot leaves after this step. @param {string} lot @param {string | null} [step] */
  isLastStep(lot, step) {
    const last = this.stepsOf(lot).at(-1);
    return !last || last.id === step;
  }

  /** Whether a lot has yet to start this step of its route. @param {string} lot @param {string | null} [step] */
  isAhead(lot, step) {
    const ids = this.stepsOf(lot).map(({ id }) => id);
    const next = ids.indexOf(this.lots.get(lot)?.step ?? "") + Number(!this.waiting.has(lot));
    return ids.indexOf(step ?? "") >= Math.max(0, next);
  }

  /** @param {Bar} bar */
  reticleOf({ reticle }) {
    return reticle == null ? undefined : this.reticles.get(reticle);
  }

  /** Why the plan left out a lot or its later steps, if it did. @param {Lot} lot */
  omissionOf(lot) {
    const entry = lot.held_since ? undefined : this.leftOut.get(lot.id);
    const applies =
      lot.route == null ? "is_new" in lot && !lot.is_new : this.isAhead(lot.id, entry?.step);
    return applies ? entry : undefined;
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
    const timings = machine.next.map((listed) => {
      const timing = defined(this.schedule?.timingOf(listed.lot, listed.step));
      this.#listed.set(timing, listed);
      return timing;
    });
    return [...Map.groupBy(timings, (timing) => timing.bar)].map(([bar, own]) => {
      const lots = own.map((timing) => timing.lot);
      return { bar, lots, stuck: lots.filter((lot) => this.#isStuck(lot, bar)) };
    });
  }

  /**
   * Whether its obstacle upsets the plan. A lot that is planned for later may well have one now.
   * @param {string} lot @param {Bar} bar
   */
  #isStuck(lot, bar) {
    const [obstacle, reticle] = [this.obstacleOf(lot, bar), this.reticleOf(bar)];
    if (obstacle === "reticle_down") {
      return this.now + this.until(reticle?.until) > bar.start + MINUTE;
    }
    return obstacle !== undefined && (LASTING.includes(obstacle) || this.now >= bar.start);
  }
}
