// The rows that the newest tables left out, as one line that opens.

import { fill, h } from "../../chart/dom.js";
import { count } from "../../chart/words.js";
import { causeList } from "./reading.js";

/** @import { WallClock } from "../../chart/clock.js" */

export class SkippedRows {
  #summary = h("summary");
  #causes = h("div");
  element = h("details", { class: "notice", hidden: true }, this.#summary, this.#causes);

  /** @param {Api.SkippedRows[]} tables @param {WallClock} clock */
  show(tables, clock) {
    /** @param {Api.SkippedRows} table */
    const sentenceOf = ({ section, at, causes, has_more }) => {
      const rows = `${has_more ? "over " : ""}${count(causes.length, "row")}`;
      return `The table of ${section} from ${clock.short(at)} had ${rows} skipped.`;
    };
    const causes = tables.flatMap((table) => table.causes);
    this.element.hidden = !tables.length;
    fill(this.#summary, tables.map(sentenceOf).join(" "));
    fill(this.#causes, causeList("Rows that were skipped", causes));
  }
}
