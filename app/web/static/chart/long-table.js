import { button, fill, h, table } from "./dom.js";
import { number } from "./words.js";

const FIRST_ROWS = 100;

/** A table that shows its first rows, and thousands only when asked. */
export class LongTable {
  element = h("div");
  #isWhole = false;

  constructor(label, headings) {
    Object.assign(this, { label, headings });
  }

  show(items, cellsOf) {
    const shown = this.#isWhole ? items : items.slice(0, FIRST_ROWS);
    const showAll = () => {
      this.#isWhole = true;
      this.show(items, cellsOf);
      this.element.firstChild.focus();
    };
    fill(
      this.element,
      items.length > 0 && table(this.label, this.headings, shown.map(cellsOf)),
      shown.length < items.length && button(`Show all ${number(items.length)}`, showAll),
    );
  }
}
