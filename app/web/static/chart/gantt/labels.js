// The names down the chart's side. They are buttons, and one stop for the Tab key.

import { button, fill, h } from "../dom.js";
import { lapsesOf } from "../schedule.js";
import { count, isolated } from "../words.js";
import { isMachineRow } from "./rows.js";

/** @import { Family } from "../schedule.js" */
/** @import { Lane } from "./lanes.js" */
/** @import { MachineRow, Row } from "./rows.js" */

/** @param {Family} family */
export function swatch(family) {
  return h("span", { class: "swatch", style: `background: ${family.colour}` });
}

/** @param {Element} element @param {Row[]} rows @param {(index: number) => void} onPress */
export function showLabels(element, rows, onPress) {
  /** @param {Row} row @param {number} index */
  const label = (row, index) =>
    button(nameOf(row), () => onPress(index), {
      class: row.reticle ? "reticle" : isMachineRow(row) ? "machine" : "lane",
      style: `height: ${row.bottom - row.top}px`,
      tabindex: -1,
      title: titleOf(row),
      "aria-expanded": isMachineRow(row) && row.machine.pairs.length > 0 && String(row.isOpen),
    });
  fill(element, rows.map(label));
}

/**
 * There can be thousands of labels, so a step between rows touches only two.
 * @param {Element} element @param {number} index
 */
export function setTabStop(element, index) {
  element.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
  element.children[index]?.setAttribute("tabindex", "0");
}

/** @param {Row} row */
function titleOf(row) {
  if (row.windows) return `Queue times before ${isolated(row.machine.id)}`;
  return (row.reticle ? row.reticle : (row.lane?.family ?? row.machine)).id;
}

/** @param {Row} row */
function nameOf(row) {
  if (row.windows) return h("span", { class: "name" }, "Queue times");
  if (row.reticle) return h("span", { class: "name" }, `Reticle ${isolated(row.reticle.id)}`);
  return row.lane ? laneName(row.lane) : machineName(row);
}

/** @param {MachineRow} row */
function machineName({ machine }) {
  const lapses = lapsesOf(machine).length;
  const name = h("span", { class: "name" }, machine.id);
  if (machine.isDown) return [name, h("span", { class: "trouble" }, "down")];
  const badge = { class: "trouble", role: "img", "aria-label": count(lapses, "lapse") };
  return [name, lapses > 0 && h("span", badge, `✕${lapses}`)];
}

/** @param {Lane} lane */
function laneName({ family }) {
  return [swatch(family), h("span", { class: "name" }, family.id)];
}
