// Machines by families: what is left of each qualification, and which the plan lets lapse.

import { fill, h, section, table } from "../../chart/dom.js";
import { count, number, roughDuration } from "../../chart/words.js";
import { GRADES } from "../floor/urgency.js";

/** @import { WallClock } from "../../chart/clock.js" */
/** @import { Child } from "../../chart/dom.js" */
/** @import { FloorStatus, Pair } from "../floor/floor-status.js" */

const COLUMN_WIDTH = 150; // pixels
const MOST_PAIRS = 3000;
const FURNACE_NOTE = "Furnaces do not lapse. Only blocked and disqualified families are listed.";

export class Board {
  /** @type {Child} */
  tally = null;
  #filter = h("input", {
    type: "search",
    placeholder: "Machine or family",
    "aria-label": "Filter the board",
  });
  #onlyAtRisk = h("input", { type: "checkbox" });
  #content = h("div", { class: "board" });
  element = section(
    "Time left on qualifications",
    h(
      "div",
      { class: "toolbar" },
      this.#filter,
      h("label", {}, this.#onlyAtRisk, " Only lapsed or lapsing"),
    ),
    this.#content,
  );

  /** @param {FloorStatus} status @param {Api.Definition["instance"]} instance */
  show({ pairs, clock }, { kind, families }) {
    this.tally = kind === "diffusion" ? FURNACE_NOTE : tallyOf(pairs);
    const draw = () =>
      this.#draw(
        pairs,
        families.map(({ id }) => id),
        clock,
      );
    this.#filter.oninput = this.#onlyAtRisk.onchange = draw;
    draw();
  }

  /** @param {Pair[]} pairs @param {string[]} familyOrder @param {WallClock} clock */
  #draw(pairs, familyOrder, clock) {
    const text = this.#filter.value.trim().toLowerCase();
    const shown = pairs
      .filter(({ machine, family }) =>
        [machine, family].some((id) => id.toLowerCase().includes(text)),
      )
      .filter((pair) => !this.#onlyAtRisk.checked || isPressing(pair));
    if (shown.length > MOST_PAIRS) shown.sort(byUrgency);
    const columns = this.#content.clientWidth / COLUMN_WIDTH - 1;
    const cut = ` The first ${number(MOST_PAIRS)} are shown; filter for others.`;
    /** @param {Pair} pair @param {...Child} title */
    const cell = (pair, ...title) => cellOf(pair, clock, title);
    fill(
      this.#content,
      h("p", {}, this.tally, shown.length > MOST_PAIRS && cut),
      shown.length
        ? boardOf(shown.slice(0, MOST_PAIRS), familyOrder, columns, cell)
        : h("p", {}, "There is none to show."),
    );
  }
}

/** @param {Pair} pair */
const isPressing = (pair) => pair.lapse || pair.isAtRisk || !pair.valid || pair.grade === "urgent";

/**
 * Where a grid would run off the screen, each machine lists its own families, urgent ones first.
 * @param {Pair[]} pairs @param {string[]} familyOrder @param {number} columns
 * @param {(pair: Pair, ...title: Child[]) => Child} cell
 */
function boardOf(pairs, familyOrder, columns, cell) {
  const inUse = new Set(pairs.map((pair) => pair.family));
  const families = familyOrder.filter((family) => inUse.has(family));
  const machines = [...Map.groupBy(pairs, (pair) => pair.machine)];
  if (families.length > columns) {
    /** @param {Pair} pair */
    const titled = (pair) => cell(pair, h("div", { class: "family" }, pair.family));
    /** @param {[string, Pair[]]} row */
    const rowOf = ([machine, own]) => [
      machine,
      h("div", { class: "cells" }, own.sort(byUrgency).map(titled)),
    ];
    return table("Board", ["Machine", "Families, the most urgent first"], machines.map(rowOf));
  }
  /** @param {[string, Pair[]]} row */
  const rowOf = ([machine, own]) => {
    const cells = new Map(own.map((pair) => [pair.family, cell(pair)]));
    return [machine, ...families.map((family) => cells.get(family))];
  };
  return table("Board", ["Machine", ...families], machines.map(rowOf));
}

/** @param {Pair} first @param {Pair} second */
function byUrgency(first, second) {
  /** @param {Pair} pair */
  const rank = (pair) => (pair.valid ? (isPressing(pair) ? 1 : 2) : 0);
  /** @param {Pair} pair */
  const due = (pair) => Date.parse(pair.expires_at ?? "") || Number.MAX_SAFE_INTEGER;
  return rank(first) - rank(second) || due(first) - due(second);
}

/** @param {Pair[]} pairs */
function tallyOf(pairs) {
  const lapsing = pairs.filter((pair) => pair.lapse).length;
  const lapsed = pairs.filter((pair) => !pair.valid).length;
  const atRisk = pairs.filter((pair) => pair.isAtRisk).length;
  return [
    `${count(pairs.length, "qualification")}; ${number(lapsed)} lapsed now.`,
    ` The plan lets ${lapsing ? `${number(lapsing)} lapse (▼)` : "none lapse"}.`,
    atRisk > 0 && ` Late machines put ${number(atRisk)} at risk (!).`,
  ];
}

/** @param {Pair} pair @param {WallClock} clock @param {Child} title */
function cellOf(pair, clock, title) {
  const hold = pair.blocked && h("div", {}, "⊘ Blocked");
  if (!pair.valid) return h("div", { class: "cell lapsed" }, title, "✕ Lapsed", hold);
  const left = [
    pair.expires_at && roughDuration(pair.timeLeft),
    Number.isFinite(pair.lotsLeft) && count(pair.lotsLeft, "lot"),
  ].filter(Boolean);
  const lapse = pair.lapse !== null && h("div", {}, `▼ lapses ${clock.short(pair.lapse)}`);
  const risk = pair.isAtRisk && h("div", {}, "! its lot is late");
  const tone = [pair.grade, (lapse || risk) && "lapsing", pair.blocked && "blocked"];
  return h(
    "div",
    { class: `cell ${tone.filter(Boolean).join(" ")}` },
    title,
    pair.grade !== "later" && `${GRADES[pair.grade].sign} `,
    left.join(", ") || "No limit",
    lapse,
    risk,
    hold,
  );
}
