// A result joined with its instance: machines that hold bars, with every time in seconds.

import { clockOf } from "./clock.js";
import { defined } from "./defined.js";
import { merged } from "./downtime.js";
import { familyColour } from "./palette.js";
import { reticlesOf } from "./reticles.js";
import { HOUR, MINUTE } from "./words.js";

/** @import { Span } from "./downtime.js" */
/** @import { Move } from "./reticles.js" */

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
 *   lot: string, waitedFor: Api.Row["waited_for"], wait: number,
 *   due: number | null, tardiness: number, startBy: number | null, breach: number,
 * }} Timing
 */

/** @type {Record<string, number>} */
export const SECONDS_IN = { seconds: 1, minutes: MINUTE, hours: HOUR };

/** @param {Machine} machine */
export const lapsesOf = (machine) => machine.pairs.flatMap((pair) => pair.lapses);
/** @param {Bar} bar */
export const lateLotsOf = (bar) => bar.timings.filter((timing) => timing.tardiness > 0);
/** @param {Bar} bar */
export const breachesOf = (bar) => bar.timings.filter((timing) => timing.breach > 0);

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

  /** @param {Api.Setting} setting @param {Result} result */
  constructor(setting, result) {
    const { instance } = setting;
    this.setting = setting;
    this.result = result;
    this.clock = clockOf(setting);
    this.objective = result.objective ?? setting.objective; // An older result names none.
    this.isBatched = instance.kind === "diffusion";
    this.end = this.seconds(result.metrics.makespan);
    this.horizon = this.#secondsIfGiven(instance.horizon);
    this.lots = new Map(instance.lots.map((lot) => [lot.id, lot]));
    for (const family of instance.families) this.#family(family.id, family);
    const working = new Map(instance.machines.map((machine) => [machine.id, machine]));
    for (const id of setting.machines) this.#machine(id, working.get(id));
    for (const row of result.schedule.toSorted((a, b) => a.start - b.start)) this.#place(row);
    for (const pair of result.qualifications) {
      const lapses = pair.lapses.map((time) => this.seconds(time));
      this.#machine(pair.machine).pairs.push({ family: this.#family(pair.family), lapses });
    }
    const down = setting.machines.filter((id) => !working.has(id) || working.get(id)?.down);
    for (const id of down) this.#markDown(this.#machine(id));
    for (const [id, lots] of Object.entries(setting.running)) this.#machine(id).running = lots;
    this.bars = [...this.machines.values()].flatMap((machine) => machine.bars);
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
  barOf(lot) {
    return this.bars.find((bar) => bar.lots.includes(lot));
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

  /** @param {Api.Row} row */
  #place(row) {
    const machine = this.#machine(row.machine);
    const last = machine.bars.at(-1);
    if (!this.isBatched || last?.batch !== row.batch) machine.bars.push(this.#bar(row, machine));
    const bar = defined(machine.bars.at(-1));
    const lot = this.lots.get(row.lot);
    bar.lots.push(row.lot);
    bar.timings.push(this.#timing(row, lot));
    bar.isFrozen ||= Boolean(row.frozen);
    bar.release = Math.max(bar.release, this.seconds(lot?.release ?? 0));
    bar.load += lot?.size ?? NaN; // Where a size is unknown, no fill is claimed.
    bar.fill = bar.load / bar.room;
  }

  /**
   * Lateness is the result's own. A row does not carry its breach, so that is worked out here.
   * @param {Api.Row} row @param {Api.Lot} [lot] @returns {Timing}
   */
  #timing(row, lot) {
    // A solve rounds every time to a thousandth of its unit.
    /** @param {number | null} [time] */
    const startsAfter = (time) =>
      time == null ? 0 : this.seconds(Math.max(0, Math.round(1000 * (row.start - time))) / 1000);
    const due = row.tardiness ? row.end - row.tardiness : lot?.due;
    return {
      lot: row.lot,
      waitedFor: row.waited_for,
      wait: startsAfter(lot?.release),
      due: row.tardiness == null ? null : this.#secondsIfGiven(due),
      tardiness: this.seconds(row.tardiness ?? 0),
      startBy: this.#secondsIfGiven(lot?.start_by),
      breach: startsAfter(lot?.start_by),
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
