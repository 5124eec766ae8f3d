// The box that finds lots by their own id, their family's or their reticle's.

import { defined } from "../defined.js";
import { fill, h, unbroken } from "../dom.js";
import { number } from "../words.js";
import { absenceOf } from "./details.js";

/** @import { Bar, Schedule } from "../schedule.js" */

/** @typedef {(id: string) => boolean} IsSought */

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
   * `onChange` gets the lot to go to, if there is one, and whether to look at it closely.
   * @param {(lot: string | undefined, closely: boolean) => void} onChange
   */
  constructor(onChange) {
    this.onChange = onChange;
    this.#input.oninput = () => this.find(this.#input.value);
    this.#input.onkeydown = (event) => {
      if (event.key !== "Enter" || !this.#found.length) return;
      this.#position =
        (this.#position + (event.shiftKey ? -1 : 1) + this.#found.length) % this.#found.length;
      this.#report();
      onChange(this.#lot, true);
    };
  }

  /** @param {Bar} bar */
  wants = (bar) => this.#wanted?.has(bar) ?? true;

  /** @param {string} id */
  isSought = (id) => this.#ids.has(id);

  /** The search stays at its lot, wherever that now is. @param {Schedule} schedule */
  within(schedule) {
    const lot = this.#lot;
    this.#schedule = schedule;
    const prompt = schedule.reticles.size
      ? "Find a lot, family or reticle"
      : "Find a lot or family";
    for (const name of ["placeholder", "aria-label"]) this.#input.setAttribute(name, prompt);
    this.#match(lot);
  }

  /** @param {string} text */
  find(text) {
    this.#input.value = text;
    this.#match();
    this.onChange(this.#lot, this.#found.length === 1);
  }

  /** @param {string} text */
  toggle(text) {
    this.find(this.#input.value === text ? "" : text);
  }

  get #text() {
    return this.#input.value.trim().toLowerCase();
  }

  /** The lot that the search is at. It may have no bar. */
  get #lot() {
    const lots = this.#found[this.#position]?.lots;
    if (lots) return lots.find(this.isSought) ?? lots[0];
    return [...this.#ids].find((id) => id.toLowerCase() === this.#text && this.#absenceOf(id));
  }

  /** @param {string} [lot] */
  #absenceOf(lot) {
    return lot === undefined ? null : absenceOf(lot, defined(this.#schedule));
  }

  /** @param {string} [currentLot] */
  #match(currentLot) {
    const [text, schedule] = [this.#text, defined(this.#schedule)];
    this.#ids = new Set(text ? bestMatches(idsIn(schedule), text) : []);
    this.#found = schedule.bars.filter((bar) => idsOf(bar).some(this.isSought));
    this.#wanted = text ? new Set(this.#found) : null;
    this.#position = Math.max(
      0,
      this.#found.findIndex((bar) => bar.lots.some((lot) => lot === currentLot)),
    );
    this.#report();
  }

  #report() {
    const absence = () => !this.#found.length && this.#absenceOf(this.#lot);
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
