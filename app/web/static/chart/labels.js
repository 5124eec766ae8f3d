// The names down the chart's side. They are buttons, and one stop for the Tab key.

import { button, fill, h } from "./dom.js";
import { lapsesOf } from "./schedule.js";
import { count } from "./words.js";

export function swatch(family) {
  return h("span", { class: "swatch", style: `background: ${family.colour}` });
}

export function showLabels(element, rows, current, onPress) {
  const label = (row, index) =>
    button(row.lane ? laneName(row.lane) : machineName(row), () => onPress(index), {
      class: row.lane ? "lane" : "machine",
      style: `height: ${row.bottom - row.top}px`,
      tabindex: index === current ? 0 : -1,
      title: (row.lane?.family ?? row.machine).id,
      "aria-expanded": !row.lane && row.machine.pairs.length > 0 && String(row.isOpen),
    });
  fill(element, rows.map(label));
}

function machineName({ machine }) {
  const lapses = lapsesOf(machine).length;
  const name = h("span", { class: "name" }, machine.id);
  if (machine.isDown) return [name, h("span", { class: "trouble" }, "down")];
  const badge = { class: "trouble", role: "img", "aria-label": count(lapses, "lapse") };
  return [name, lapses > 0 && h("span", badge, `✕${lapses}`)];
}

function laneName({ family }) {
  return [swatch(family), h("span", { class: "name" }, family.id)];
}
