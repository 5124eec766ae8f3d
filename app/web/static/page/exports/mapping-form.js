// The questions about an export: its columns, what their values mean, its times and its rows.

import { fill, h, section } from "../../chart/dom.js";
import { count, list, number } from "../../chart/words.js";
import { checkbox, input, select, showValues } from "./controls.js";
import { folded } from "./draft.js";
import { choicesOf, labelOf, usualFields } from "./fields.js";

/** @import { Draft } from "./draft.js" */
/** @import { Choice } from "./fields.js" */

/** @typedef {{ preview: Api.Preview, draft: Draft, instance: Api.Definition["instance"] }} Subject */

const WEIGHTS =
  "Give each class a weight: an ordinary lot has 1, and a lot with 10 goes sooner, " +
  "since its wait counts ten times as much.";
/** @type {Partial<Record<string, string>>} */
const CODES = {
  ...{ d: "day", m: "month", b: "month", Y: "year", y: "year" },
  ...{ H: "hour", I: "hour", M: "minute", S: "second", f: "fraction", p: "AM or PM" },
};

/** A change edits the draft, and then bubbles up from `element`. */
export class MappingForm {
  #usual = h("div");
  #rare = h("div");
  #times = h("div");
  #filters = h("div");
  element = h(
    "div",
    { class: "mapping" },
    section("Which rows belong to this workshop?", this.#filters),
    section(
      "Which column says what?",
      this.#usual,
      h("details", { class: "disclosure" }, h("summary", {}, "More fields"), this.#rare),
    ),
    this.#times,
  );
  /** @type {Set<string>} */
  #inSight = new Set();

  /**
   * A rare field that has a column is shown too. None moves while it is edited.
   * @param {Api.Preview} preview @param {Api.Definition["instance"]} instance
   */
  arrangeFor({ section, mapping, read }, instance) {
    const named = Object.entries({ ...read, ...mapping.columns }).filter(([, heading]) => heading);
    this.#inSight = new Set([...usualFields(section, instance), ...named.map(([field]) => field)]);
  }

  /** @param {Subject} subject */
  show(subject) {
    const rare = subject.preview.fields.filter((field) => !this.#inSight.has(field));
    /** @param {string} field */
    const rowOf = (field) => fieldRow(field, subject);
    fill(this.#usual, [...this.#inSight].map(rowOf));
    fill(this.#rare, rare.map(rowOf));
    fill(this.#times, timesOf(subject));
    fill(this.#filters, filtersOf(subject));
    showValues(this.element);
  }
}

/** @param {Api.Preview} preview @param {string} heading */
const columnOf = ({ columns }, heading) =>
  columns.find((column) => folded(column.heading) === folded(heading));

/** @param {Api.ColumnView} column @returns {[string, string]} */
function optionOf({ heading, values }) {
  const samples = Object.keys(values).slice(0, 2).join(", ");
  return [heading, `${heading} (${samples || "empty"})`];
}

/** @param {string} field @param {Subject} subject */
function fieldRow(field, subject) {
  const { preview, draft } = subject;
  const named = preview.read?.[field] ?? draft.columns.get(field) ?? "";
  const heading = columnOf(preview, named)?.heading ?? named;
  /** @type {[string, string][]} */
  const options = [["", "No column"], ...preview.columns.map(optionOf)];
  const isMissing = !options.some(([value]) => value === heading);
  if (isMissing) options.push([heading, `${heading} (not in this file)`]);
  const isOpen = isMissing || (!heading && preview.required.includes(field));
  /** @param {string} chosen */
  const choose = (chosen) => draft.setColumn(field, columnOf(preview, chosen));
  return h(
    "div",
    { class: "field" },
    h("strong", {}, labelOf(field)),
    select(labelOf(field), options, heading, choose, { class: isOpen && "open" }),
    preview.words?.[field] && meaningsOf(field, subject),
  );
}

/** @param {string} field @param {Subject} subject */
function meaningsOf(field, { preview, draft, instance }) {
  const choices = choicesOf(field, preview.section, instance);
  const isTranslated = draft.values.has(field);
  if (!choices && field !== "weight") return null;
  /** A translated column takes no other word, so ours go on meaning themselves. @param {boolean} isOn */
  const translate = (isOn) => {
    if (isOn) draft.values.set(field, new Map(choices?.map(([value, word]) => [word, value])));
    else draft.values.delete(field);
  };
  const counts = new Map(Object.entries(preview.words?.[field] ?? {}));
  const unexplained = preview.unexplained?.[field] ?? [];
  const words = [...new Set([...counts.keys(), ...unexplained])].filter(
    (word) => unexplained.includes(word) || draft.meaningOf(field, word) !== undefined,
  );
  const listed = new Set(words.map(folded));
  for (const word of draft.wordsOf(field)) {
    if (!listed.has(folded(word))) words.push(word);
    listed.add(folded(word));
  }
  /** @param {string} word */
  const lineOf = (word) => {
    const rows = counts.get(word);
    const name = [word, rows && h("span", { class: "quiet" }, ` ${count(rows, "row")}`)];
    return h("div", {}, h("span", {}, name), meaningControl(field, word, choices, draft));
  };
  const offer = `Translate the values of ${preview.read?.[field]}`;
  return h(
    "div",
    { class: "meanings" },
    checkbox(offer, isTranslated, translate),
    isTranslated && [
      !choices && h("p", { class: "quiet" }, WEIGHTS),
      h("div", {}, words.map(lineOf)),
      wordAdder(field, draft),
    ],
  );
}

/** For a value that today's file happens to lack. @param {string} field @param {Draft} draft */
function wordAdder(field, draft) {
  /** @param {Event} event */
  const onchange = (event) => {
    const box = /** @type {HTMLInputElement} */ (event.target);
    if (box.value.trim()) draft.addWord(field, box.value.trim());
    box.value = "";
  };
  const label = `Add a value for ${labelOf(field)}`;
  return h("input", { "aria-label": label, placeholder: "Add another value", onchange });
}

/** @param {string} field @param {string} word @param {Choice[] | null} choices @param {Draft} draft */
function meaningControl(field, word, choices, draft) {
  const meaning = draft.meaningOf(field, word);
  const [label, look] = [`${labelOf(field)}: ${word}`, { class: meaning === undefined && "open" }];
  if (!choices) {
    /** @param {string} text */
    const enter = (text) => draft.setMeaning(field, word, text ? Number(text) : undefined);
    const placeholder = meaning === null ? "as if empty" : "weight";
    const attributes = { type: "number", min: 0, step: "any", placeholder, ...look };
    return input(label, String(meaning ?? ""), enter, attributes);
  }
  const options = new Map([["", "No meaning: skip its rows"]]);
  for (const [value, text] of choices) options.set(JSON.stringify(value), text);
  options.set("null", "As an empty cell");
  const value = JSON.stringify(meaning) ?? "";
  if (!options.has(value)) options.set(value, String(meaning));
  /** @param {string} chosen */
  const choose = (chosen) => draft.setMeaning(field, word, chosen ? JSON.parse(chosen) : undefined);
  return select(label, [...options], value, choose, look);
}

/** @param {Subject} subject */
function timesOf({ preview: { time_formats = [], time_sample }, draft }) {
  if (!time_sample && !draft.timeFormat) return null;
  const current = draft.timeFormat ?? "";
  /** @param {string} format */
  const choose = (format) => {
    draft.timeFormat = format.trim() || null;
  };
  /** @param {string} format @returns {[string, string]} */
  const inWords = (format) => [
    format,
    format.replace(
      /%(.)(?=(%)?)/g,
      (all, code, next) => (CODES[code] ?? all) + (next ? " " : ""),
    ) || "Not chosen",
  ];
  const options = [...new Set(["", ...time_formats, current])].map(inWords);
  const codes = "%d is the day, %m the month, %Y the year, %H the hour and %M the minute.";
  return section(
    "How are times written?",
    h("p", {}, time_sample && `The file has ${time_sample}.`),
    h(
      "div",
      { class: "toolbar" },
      select("Time format", options, current, choose, { class: !current && "open" }),
      "or type it:",
      input("Time format in codes", current, choose, { placeholder: "%d.%m.%Y %H:%M" }),
    ),
    h("p", { class: "quiet" }, codes),
  );
}

/** @param {Subject} subject */
function filtersOf({ preview, draft }) {
  /** @param {[string, string[]]} filter */
  const filterOf = ([heading, kept]) => {
    const counts = new Map(Object.entries(columnOf(preview, heading)?.values ?? {}));
    const [present, ticked] = [[...counts.keys()].map(folded), kept.map(folded)];
    const words = [...counts.keys(), ...kept.filter((word) => !present.includes(folded(word)))];
    /** @param {string} word */
    const boxOf = (word) =>
      checkbox(
        `${word} (${number(counts.get(word) ?? 0)})`,
        ticked.includes(folded(word)),
        (isOn) => draft.keep(heading, word, isOn),
      );
    const rule = kept.length
      ? `Only rows whose ${heading} is ${list(kept)}`
      : `Tick the ${heading} to keep`;
    return h("fieldset", {}, h("legend", {}, rule), words.map(boxOf));
  };
  // The list holds the filter that has no value yet, so arrow keys pass over columns harmlessly.
  const [begun] = [...draft.where].find(([, kept]) => !kept.length) ?? [""];
  const spare = preview.columns.filter(({ heading }) => !draft.where.get(heading)?.length);
  const none = draft.where.size ? "Add a filter…" : "All rows. Or filter by a column…";
  /** @param {string} heading */
  const add = (heading) => draft.beginFilter(heading);
  return [
    select("Filter by a column", [["", none], ...spare.map(optionOf)], begun, add),
    [...draft.where].map(filterOf),
  ];
}
