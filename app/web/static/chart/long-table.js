import { button, fill, focus, h, table } from "./dom.js";
import { number } from "./words.js";

/** @import { Child } from "./dom.js" */

const FIRST_ROWS = 100;

/** A table that shows its first rows, and thousands only when asked. */
export class LongTable {
  element = h("div");
  #isWhole = false;

  /** @param {string} label @param {string[]} headings */
  constructor(label, headings) {
    this.label = label;
    this.headings = headings;
  }

  /** @template Item @param {Item[]} items @param {(item: Item) => Child[]} cellsOf */
  show(items, cellsOf) {
    const shown = this.#isWhole ? items : items.slice(0, FIRST_ROWS);
    const showAll = () => {
      this.#isWhole = true;
      this.show(items, cellsOf);
      focus(this.element.firstElementChild);
    };
    fill(
      this.element,
      items.length > 0 && table(this.label, this.headings, shown.map(cellsOf)),
      shown.length < items.length && button(`Show all ${number(items.length)}`, showAll),
    );
  }
}
