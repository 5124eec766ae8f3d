// The key to the chart's marks and colours.

import { button, fill, h } from "./dom.js";
import { swatch } from "./labels.js";

const MOST_FAMILIES = 200;

export function showLegend(element, schedule, onFamily) {
  const { bars, isBatched } = schedule;
  const machines = [...schedule.machines.values()];
  const marks = [
    ["setup", "Setup", bars.some((bar) => bar.qualRunStart > bar.setupStart)],
    ["qual-run", "Qual-run", bars.some((bar) => bar.start > bar.qualRunStart)],
    ["batch", "Batch, coloured as far as it is full", isBatched],
    ["busy", "Busy or down", machines.some((machine) => machine.availableAt > 0)],
    ["frozen", "Frozen", bars.some((bar) => bar.isFrozen)],
    ["reserve", "Qualification left", !isBatched],
    ["renewal", "Renewal", !isBatched],
    ["lapse", "Lapse", !isBatched],
    ["gap", "Not qualified", !isBatched],
  ];
  const mark = ([kind, name]) =>
    h("li", {}, h("span", { class: `mark ${kind}`, "aria-hidden": "true" }), name);
  const inUse = new Set(bars.map((bar) => bar.family));
  const families = [...schedule.families.values()].filter((family) => inUse.has(family));
  // Typing a family in the search box does the same, so these are not stops for the Tab key.
  const chip = (family) =>
    h(
      "li",
      {},
      button([swatch(family), family.id], () => onFamily(family.id), { tabindex: -1 }),
    );
  fill(
    element,
    h("ul", { "aria-label": "Marks" }, marks.filter(([, , isUsed]) => isUsed).map(mark)),
    h("ul", { "aria-label": "Families" }, families.slice(0, MOST_FAMILIES).map(chip)),
    h(
      "p",
      { class: "quiet" },
      `${schedule.clock.caption} Drag to pan, Ctrl and the wheel to zoom. On a machine's name: `,
      `↑ ↓ rows, ← → ${isBatched ? "batches" : "lots, Enter its qualifications"}, + − 0 zoom.`,
    ),
  );
}
