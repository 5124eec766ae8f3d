// What was set here and outlasts the MES's reports: its mark, its words and the event that ends it.

import { h } from "../../chart/dom.js";
import { labelOf } from "../exports/fields.js";

/** @typedef {Api.Unstamped<Api.LotHold | Api.LotUpdated>} LotChange */
/** @typedef {Pick<LotChange, "type" | "override" | "reason"> & Pick<Api.LotUpdated, "weight" | "family" | "clear">} Action */

export const HOLD = "held";

/** @param {string} name */
export const overrideWords = (name) =>
  `${name === HOLD ? "Held" : `${labelOf(name)} set`} here, whatever the MES says.`;

/** @param {string[]} names */
export function overrideMark(names) {
  const title = names.map(overrideWords).join(" ");
  return h(
    "span",
    { class: "tag override", title },
    names.includes(HOLD) ? "held here" : "set here",
  );
}

/**
 * A family cannot be cleared, so it is given again as the MES would give it.
 * @param {string} name @param {{ family: string | null }} lot @returns {Action}
 */
export function endOf(name, { family }) {
  if (name === HOLD) return { type: "lot_released", override: true };
  if (name === "family") return { type: "lot_updated", family };
  return { type: "lot_updated", clear: [name], override: true };
}
