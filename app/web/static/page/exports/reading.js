// What an export would do if it were applied.

import { h, notice, table } from "../../chart/dom.js";
import { count, list, number } from "../../chart/words.js";
import { labelOf, SECTIONS } from "./fields.js";

const FIRST_ROWS = 8;

/** @param {Api.Preview} preview */
export function tallyOf({ section, used = 0, filtered_out = 0, skipped = 0, leaving = 0 }) {
  /** @param {string} name @param {number} amount */
  const figure = (name, amount, isLoss = false) =>
    h(
      "div",
      {},
      h("dt", {}, name),
      h("dd", { class: isLoss && amount > 0 && "bad" }, number(amount)),
    );
  return h(
    "dl",
    { class: "figures" },
    figure("Rows used", used),
    figure("Filtered out", filtered_out),
    figure("Skipped", skipped, true),
    section === "lots" && figure("Lots that would leave", leaving, true),
  );
}

/** @param {Api.Preview} preview */
export function detailsOf(preview) {
  const { notices = [], unexplained = {}, skipped = 0, skipped_rows = [], leaving = 0 } = preview;
  const lacking = `The file lacks ${count(leaving, "lot")} of this workshop. Applying it takes them out.`;
  const isUndecided = !preview.mapping.time_format && Boolean(preview.time_formats?.length);
  return [
    Object.entries(unexplained).map(([field, words]) =>
      notice(`${labelOf(field)}: give a meaning to ${list(words)}, or their rows are skipped.`),
    ),
    isUndecided && notice("Choose how times are written."),
    leaving > 0 && notice(lacking),
    notices.map((text) => notice(text)),
    rowsOf(preview),
    skipped > 0 && [
      h("h3", {}, skipped > skipped_rows.length ? "The first skipped rows" : "Skipped rows"),
      causeList("Skipped rows", skipped_rows),
    ],
  ];
}

/** @param {string} label @param {string[]} causes */
export function causeList(label, causes) {
  const items = causes.map((cause) => h("li", {}, cause));
  return h("ul", { class: "causes", "aria-label": label, tabindex: 0 }, items);
}

/** @param {Api.Preview} preview */
function rowsOf({ section, fields, rows = [] }) {
  const first = rows.slice(0, FIRST_ROWS);
  const shown = [...new Set([...SECTIONS[section].usual, ...fields])].filter(
    (field) => field !== "metadata" && first.some((row) => field in row),
  );
  const cells = first.map((row) => shown.map((field) => textOf(row[field])));
  const title = "The first rows, as read";
  return first.length > 0 && [h("h3", {}, title), table(title, shown.map(labelOf), cells)];
}

/** @param {unknown} value */
function textOf(value) {
  if (typeof value !== "string") return JSON.stringify(value);
  return value.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(:00)?/, "$1 $2");
}
