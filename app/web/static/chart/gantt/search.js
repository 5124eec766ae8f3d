// The box that finds lots by their own id, their family's or their reticle's.

import { defined } from "../defined.js";
import { fill, h, unbroken } from "../dom.js";
import { number } from "../words.js";
import { absenceOf } from "./details.js";

/** @import { Bar, Schedule, Timing } from "../schedule.js" */

/** @typedef {(id: string) => boolean} IsSought */
/** @typedef {Pick<Timing, "lot" | "step">} Target A lot, which may have no bar, at a step. */
/** @typedef {"bar" | "route" | null} Closeup What to zoom to. */

export class Search {
  #input = h("input", { type: "search" });
  #outcome = h("span", { class: "quiet", role: "status" });
  element = h("div", { class: "search" }, this.#input, this.#outcome);
  /** Of lots, families and reticles that match. @type {Set<string>} */
  #ids = new Set();
  /** @type {Bar[]} */
  #found = [];
  /** @type {Set<Bar> | null} */
  #wanted = null;
  #position = 0;
  /** @type {Schedule | undefined} */
  #schedule;

  /**
   * @param {(target: Target | undefined, closeup: Closeup) => void} onChange
   */
  constructor(onChange) {
    this.onChange = onChange;
    this.#input.oninput = () => this.find(this.#input.value);
    this.#input.onkeydown = (event) => {
      if (event.key !== "Enter" || !this.#found.length) return;
      this.#position =
        (this.#position + (event.shiftKey ? -1 : 1) + this.#found.length) % this.#found.length;
      this.#report();
      onChange(this.#target, "bar");
    };
  }

  /** @param {Bar} bar */
  wants = (bar) => this.#wanted?.has(bar) ?? true;

  get isActive() {
    return this.#wanted !== null;
  }

  /** @param {string} id */
  isSought = (id) => this.#ids.has(id);

  /** The search stays at its lot, wherever that now is. @param {Schedule} schedule */
  within(schedule) {
    const target = this.#target;
    this.#schedule = schedule;
    const prompt = schedule.reticles.size
      ? "Find a lot, family or reticle"
      : "Find a lot or family";
    for (const name of ["placeholder", "aria-label"]) this.#input.setAttribute(name, prompt);
    this.#match(target);
  }

  /** @param {string} text */
  find(text) {
    this.#input.value = text;
    this.#match();
    const target = this.#target;
    const isOneLot = target && this.#ids.size === 1 && this.isSought(target.lot);
    this.onChange(target, this.#found.length === 1 ? "bar" : isOneLot ? "route" : null);
  }

  /** @param {string} text */
  toggle(text) {
    this.find(this.#input.value === text ? "" : text);
  }

  get #text() {
    return this.#input.value.trim().toLowerCase();
  }

  /** Where the search is. @returns {Target | undefined} */
  get #target() {
    const timings = this.#found[this.#position]?.timings;
    if (timings) return timings.find(({ lot }) => this.isSought(lot)) ?? timings[0];
    const lot = [...this.#ids].find((id) => id.toLowerCase() === this.#text && this.#absenceOf(id));
    return lot === undefined ? undefined : { lot };
  }

  /** @param {string} [lot] */
  #absenceOf(lot) {
    return lot === undefined ? null : absenceOf(lot, defined(this.#schedule));
  }

  /** @param {Target} [current] */
  #match(current) {
    const [text, schedule] = [this.#text, defined(this.#schedule)];
    this.#ids = new Set(text ? bestMatches(idsIn(schedule), text) : []);
    this.#found = schedule.bars.filter((bar) => idsOf(bar).some(this.isSought));
    this.#wanted = text ? new Set(this.#found) : null;
    if (schedule.hasRoutes) this.#found.sort((a, b) => a.start - b.start);
    const bar = current && schedule.timingOf(current.lot, current.step)?.bar;
    this.#position = bar ? Math.max(0, this.#found.indexOf(bar)) : 0;
    this.#report();
  }

  #report() {
    const absence = () => !this.#found.length && this.#absenceOf(this.#target?.lot);
    fill(this.#outcome, this.#text && unbroken(absence() || this.#tally()));
  }

  #tally() {
    const total = this.#found.length;
    if (total < 2) return total ? "1 match" : "No match in this schedule";
    return `${number(this.#position + 1)} of ${number(total)}; Enter for the next`;
  }
}

/** @param {Bar} bar */
const idsOf = (bar) => [...bar.lots, bar.family.id, bar.reticle ?? ""];

/** With those that have no bar. @param {Schedule} schedule */
function idsIn({ bars, families, result, setting }) {
  return [
    ...bars.flatMap(idsOf),
    ...families.keys(),
    ...result.unscheduled.map(({ lot }) => lot),
    ...Object.values(setting.running).flat(),
    ...setting.unplanned,
  ];
}

/**
 * A whole id beats a part of one: "L1" must not drown among L10 to L19.
 * @param {string[]} ids @param {string} text
 */
function bestMatches(ids, text) {
  const exact = ids.filter((id) => id.toLowerCase() === text);
  return exact.length ? exact : ids.filter((id) => id.toLowerCase().includes(text));
}
