// The one list of what needs an operator.

import { button, fill, focus, h, section, unbroken } from "../../chart/dom.js";
import { number } from "../../chart/words.js";
import { GRADES, gradeOf } from "./urgency.js";

/** @import { Child } from "../../chart/dom.js" */
/** @import { Need } from "./needs.js" */

const TITLE = "What needs me";
const FIRST_NEEDS = 50;

export class NeedsList {
  #content = h("div");
  #isWhole = false;
  element = section(TITLE, this.#content);

  /** @param {Need[]} needs */
  show(needs) {
    const shown = this.#isWhole ? needs : needs.slice(0, FIRST_NEEDS);
    const showAll = () => {
      this.#isWhole = true;
      this.show(needs);
      focus(this.#content.firstElementChild);
    };
    const box = { class: "needs", tabindex: 0, "aria-label": "Most urgent first" };
    fill(
      this.#content,
      needs.length ? h("ol", box, shown.map(itemOf)) : h("p", {}, "Nothing needs you now."),
      shown.length < needs.length && button(`Show all ${number(needs.length)}`, showAll),
    );
  }
}

/** @param {Child} text */
const withWholeIds = (text) => (Array.isArray(text) ? text.map(unbroken) : unbroken(text));

/** @param {Need} need */
function itemOf({ left, title, detail }) {
  const { sign, word } = GRADES[gradeOf(left)];
  return h(
    "li",
    { class: gradeOf(left) },
    h("span", { class: "grade" }, `${sign} ${word} `),
    h("div", {}, h("strong", {}, withWholeIds(title)), " ", h("div", {}, withWholeIds(detail))),
  );
}
