// A result joined with its instance: machines that hold bars, with every time in seconds.

import { clockOf } from "./clock.js";
import { defined } from "./defined.js";
import { merged } from "./downtime.js";
import { familyColour } from "./palette.js";
import { reticlesOf } from "./reticles.js";
import { Routes } from "./routes.js";
import { HOUR, MINUTE } from "./words.js";

/** @import { Span } from "./downtime.js" */
/** @import { Move } from "./reticles.js" */
/** @import { ClosedLink, Link } from "./routes.js" */

/**
 * @typedef {"schedule" | "unscheduled" | "qualifications" | "objective" | "transfers"} Part
 * @typedef {Pick<Api.Result, Part> & { metrics: Pick<Api.Metrics, "makespan"> }} Placement
 *   The least of a result that will do.
 *
 * @typedef {{
 *   id: string, given: Partial<Api.Family>, colour: string,
 *   maxIdleTime: number | null, maxIdleLots?: number | null,
 * }} Family
 *
 * @typedef {{
 *   id: string, given: Partial<Api.Machine>, availableAt: number, downtime: Span[],
 *   isDown?: boolean, running: string[], bars: Bar[], pairs: { family: Family, lapses: number[] }[],
 * }} Machine
 *
 * @typedef {{
 *   machine: Machine, family: Family, lots: string[], timings: Timing[], isFrozen?: boolean,
 *   batch?: number | null, load: number, room: number, fill: number,
 *   reticle?: string | null, move?: Move | null,
 *   freeSince: number, release: number, setup: number, qualRun: number,
 *   setupStart: number, qualRunStart: number, start: number, end: number,
 * }} Bar
 *
 * @typedef {{
 *   lot: string, step?: string | null, bar: Bar, waitedFor: Api.Row["waited_for"], wait: number,
 *   due: number | null, tardiness: number, startBy: number | null, breach: number,
 *   opens: Link[], closes: ClosedLink[],
 * }} Timing
 *   A row of the result: a lot, or one of its steps.
 */

/** @type {Record<string, number>} */
export const SECONDS_IN = { seconds: 1, minutes: MINUTE, hours: HOUR };

/** @param {Machine} machine */
export const lapsesOf = (machine) => machine.pairs.flatMap((pair) => pair.lapses);
/** @param {Bar} bar */
export const lateLotsOf = (bar) => bar.timings.filter((timing) => timing.tardiness > 0);
/** Its `start_by` and each link count apart. @param {Timing} timing */
export const overrunsOf = ({ breach, closes }) =>
  [breach, ...closes.map((link) => link.overrun)].filter((overrun) => overrun > 0);
/** @param {Bar} bar */
export const breachesOf = (bar) => bar.timings.flatMap(overrunsOf);

/** @param {Api.Setting["instance"]} instance */
function canLapse({ families, machines }) {
  const entries = machines.flatMap((machine) => machine.qualifications ?? []);
  return (
    families.some((family) => (family.max_idle_time ?? family.max_idle_lots) != null) ||
    entries.some((entry) => typeof entry !== "string" && entry.lapsed)
  );
}

/**
 * A bar is a lot, or a furnace's batch. A workshop may have changed since it was solved, so
 * the result can name lots, families and machines that the instance lacks.
 * @template {Placement} [Result=Api.Result]
 */
export class Schedule {
  /** @type {Map<string, Family>} */
  families = new Map();
  /** @type {Map<string, Machine>} */
  machines = new Map();
  /** By lot, in the order of its steps. @type {Map<string, Timing[]>} */
  #timings = new Map();
  /** By lot. @type {Map<string, Link[]>} */
  links = new Map();
  #routes;

  /** @param {Api.Setting} setting @param {Result} result */
  constructor(setting, result) {
    const { instance } = setting;
    this.setting = setting;
    this.result = result;
    this.clock = clockOf(setting);
    this.objective = result.objective ?? setting.objective; // An older result names none.
    this.hasRoutes = Boolean(instance.routes?.length);
    this.hasQualifications = instance.kind === "lithography" || canLapse(instance);
    this.#routes = new Routes(instance.routes ?? [], (time) => this.seconds(time));
    /** @type {Map<string, Api.Unscheduled & { step?: string | null }>} */
    this.leftOut = new Map(result.unscheduled.map((entry) => [entry.lot, entry]));
    this.end = this.seconds(result.metrics.makespan);
    this.horizon = this.#secondsIfGiven(instance.horizon);
    this.lots = new Map(instance.lots.map((lot) => [lot.id, lot]));
    for (const family of instance.families) this.#family(family.id, family);
    const working = new Map(instance.machines.map((machine) => [machine.id, machine]));
    for (const id of setting.machines) this.#machine(id, working.get(id));
    /** @type {Map<string, Api.Row>} */
    const latestRows = new Map();
    for (const row of result.schedule.toSorted((a, b) => a.start - b.start)) {
      this.#place(row, latestRows.get(row.lot));
      latestRows.set(row.lot, row);
    }
    if (this.hasRoutes) for (const lot of instance.lots) this.#link(lot);
    for (const pair of this.hasQualifications ? result.qualifications : []) {
      const lapses = pair.lapses.map((time) => this.seconds(time));
      this.#machine(pair.machine).pairs.push({ family: this.#family(pair.family), lapses });
    }
    const down = setting.machines.filter((id) => !working.has(id) || working.get(id)?.down);
    for (const id of down) this.#markDown(this.#machine(id));
    for (const [id, lots] of Object.entries(setting.running)) this.#machine(id).running = lots;
    this.bars = [...this.machines.values()].flatMap((machine) => machine.bars);
    this.batches = this.bars.filter((bar) => bar.batch != null);
    this.reticles = reticlesOf(this);
  }

  /**
   * Whole milliseconds, so that times which are equal in the result stay equal.
   * @param {number} time
   */
  seconds(time) {
    return Math.round(1000 * time * SECONDS_IN[this.setting.instance.time_unit]) / 1000;
  }

  /** @param {string} lot */
  timingsOf(lot) {
    return this.#timings.get(lot) ?? [];
  }

  /** Of that step if it is planned, or else of the lot's next. @param {string} lot @param {string | null} [step] */
  timingOf(lot, step) {
    const timings = this.timingsOf(lot);
    return timings.find((timing) => timing.step === step) ?? timings.at(0);
  }

  /** @param {Api.Lot} lot */
  #link(lot) {
    const links = this.#routes.linksOf(lot, this.timingsOf(lot.id));
    const byOpening = Map.groupBy(links, (link) => link.from);
    for (const timing of this.timingsOf(lot.id))
      timing.opens = byOpening.get(timing.step ?? "") ?? [];
    for (const link of links) link.closing?.closes.push(/** @type {ClosedLink} */ (link));
    this.links.set(lot.id, links);
  }

  /** @param {number | null} [time] */
  #secondsIfGiven(time) {
    return time == null ? null : this.seconds(time);
  }

  /** @param {string} id @param {Partial<Api.Family>} given */
  #family(id, given = {}) {
    if (!this.families.has(id)) {
      const colour = familyColour(this.families.size);
      const maxIdleTime = this.#secondsIfGiven(given.max_idle_time);
      this.families.set(id, { id, given, colour, maxIdleTime, maxIdleLots: given.max_idle_lots });
    }
    return defined(this.families.get(id));
  }

  /** @param {string} id @param {Partial<Api.Machine>} given */
  #machine(id, given = {}) {
    if (!this.machines.has(id)) {
      const availableAt = this.seconds(given.available_at ?? 0);
      /** @param {Span} span */
      const inSeconds = ({ start, end }) => ({
        start: this.seconds(start),
        end: this.seconds(end),
      });
      const downtime = merged((given.downtime ?? []).map(inSeconds));
      this.machines.set(id, { id, given, availableAt, downtime, running: [], bars: [], pairs: [] });
    }
    return defined(this.machines.get(id));
  }

  /** @param {Machine} machine */
  #markDown(machine) {
    if (!machine.bars.length) Object.assign(machine, { isDown: true, availableAt: this.end });
  }

  /** @param {Api.Row} row @param {Api.Row} [before] The lot's step before, if that is planned. */
  #place(row, before) {
    const machine = this.#machine(row.machine);
    const last = machine.bars.at(-1);
    if (row.batch == null || last?.batch !== row.batch) machine.bars.push(this.#bar(row, machine));
    const bar = defined(machine.bars.at(-1));
    const lot = this.lots.get(row.lot);
    // A lot's `release` and `start_by` are those of its next step.
    const dates = before
      ? { due: lot?.due, release: before.end + this.#routes.delayOf(lot, defined(row.step)) }
      : lot;
    const timing = this.#timing(row, bar, dates);
    if (!before) this.#timings.set(row.lot, []);
    this.timingsOf(row.lot).push(timing);
    bar.lots.push(row.lot);
    bar.timings.push(timing);
    bar.isFrozen ||= Boolean(row.frozen);
    bar.release = Math.max(bar.release, this.seconds(dates?.release ?? 0));
    bar.load += lot?.size ?? NaN; // Where a size is unknown, no fill is claimed.
    bar.fill = bar.load / bar.room;
  }

  /**
   * Lateness is the result's own. A row does not carry its breach, so that is worked out here.
   * @param {Api.Row} row @param {Bar} bar
   * @param {Pick<Api.Lot, "release" | "due" | "start_by">} [dates] @returns {Timing}
   */
  #timing(row, bar, dates) {
    // A solve rounds every time to a thousandth of its unit.
    /** @param {number | null} [time] */
    const startsAfter = (time) =>
      time == null ? 0 : this.seconds(Math.max(0, Math.round(1000 * (row.start - time))) / 1000);
    const due = row.tardiness ? row.end - row.tardiness : dates?.due;
    return {
      lot: row.lot,
      step: row.step,
      bar,
      waitedFor: row.waited_for,
      wait: startsAfter(dates?.release),
      due: row.tardiness == null ? null : this.#secondsIfGiven(due),
      tardiness: this.seconds(row.tardiness ?? 0),
      startBy: this.#secondsIfGiven(dates?.start_by),
      breach: startsAfter(dates?.start_by),
      opens: [],
      closes: [],
    };
  }

  /** @param {Api.Row} row @param {Machine} machine @returns {Bar} */
  #bar(row, machine) {
    const family = this.#family(row.family);
    const start = this.seconds(row.start);
    const qualRunStart = this.seconds(row.start - (row.qual_run_time ?? 0));
    const setupStart = this.seconds(row.start - (row.qual_run_time ?? 0) - (row.setup_time ?? 0));
    return {
      machine,
      family,
      batch: row.batch,
      reticle: row.reticle,
      lots: [],
      timings: [],
      freeSince: machine.bars.at(-1)?.end ?? machine.availableAt,
      setup: this.seconds(row.setup_time ?? 0),
      qualRun: this.seconds(row.qual_run_time ?? 0),
      setupStart,
      qualRunStart,
      start,
      end: this.seconds(row.end),
      release: 0,
      load: 0,
      fill: NaN,
      room: Math.min(machine.given.capacity ?? NaN, family.given.max_batch_size ?? Infinity),
    };
  }
}
