// The box that finds lots by their own id, their family's or their reticle's.

import { fill, h } from "../dom.js";
import { number } from "../words.js";

export class Search {
  #input = h("input", { type: "search" });
  #outcome = h("span", { class: "quiet", role: "status" });
  element = h("div", { class: "search" }, this.#input, this.#outcome);
  #found = [];
  #wanted = null;
  #position = 0;
  #schedule;

  /** `onChange` gets the bar to go to, if there is one, and whether to look at it closely. */
  constructor(onChange) {
    this.onChange = onChange;
    this.#input.oninput = () => this.find(this.#input.value);
    this.#input.onkeydown = (event) => {
      if (event.key !== "Enter" || !this.#found.length) return;
      this.#position =
        (this.#position + (event.shiftKey ? -1 : 1) + this.#found.length) % this.#found.length;
      this.#report();
      onChange(this.#found[this.#position], true);
    };
  }

  wants = (bar) => this.#wanted?.has(bar) ?? true;

  within(schedule) {
    this.#schedule = schedule;
    const prompt = schedule.reticles.size
      ? "Find a lot, family or reticle"
      : "Find a lot or family";
    for (const name of ["placeholder", "aria-label"]) this.#input.setAttribute(name, prompt);
    this.#match();
  }

  find(text) {
    this.#input.value = text;
    this.#position = 0;
    this.#match();
    this.onChange(this.#found[0], this.#found.length === 1);
  }

  toggle(text) {
    this.find(this.#input.value === text ? "" : text);
  }

  get #text() {
    return this.#input.value.trim().toLowerCase();
  }

  #match() {
    const text = this.#text;
    const idsOf = (bar) => [...bar.lots, bar.family.id, bar.reticle ?? ""];
    this.#found = text ? bestMatches(this.#schedule.bars, idsOf, text) : [];
    this.#wanted = text ? new Set(this.#found) : null;
    this.#position = Math.min(this.#position, Math.max(0, this.#found.length - 1));
    this.#report();
  }

  #report() {
    fill(this.#outcome, this.#text && (this.#whereElse() ?? this.#tally()));
  }

  /** What has become of a lot that has no bar. */
  #whereElse() {
    const isMeant = (lot) => lot.toLowerCase() === this.#text;
    const leftOut = this.#schedule.result.unscheduled.find(({ lot }) => isMeant(lot));
    const busy = [...this.#schedule.machines.values()].find(({ running }) => running.some(isMeant));
    if (leftOut) return `It is unscheduled: ${leftOut.reason}`;
    return busy && `It was already running on ${busy.id}`;
  }

  #tally() {
    const total = this.#found.length;
    if (total < 2) return total ? "1 match" : "No match in this schedule";
    return `${number(this.#position + 1)} of ${number(total)}; Enter for the next`;
  }
}

/** A whole id beats a part of one: "L1" must not drown among L10 to L19. */
function bestMatches(items, idsOf, text) {
  const where = (test) => items.filter((item) => idsOf(item).some((id) => test(id.toLowerCase())));
  const exact = where((id) => id === text);
  return exact.length ? exact : where((id) => id.includes(text));
}
