// The key to the chart's marks and colours.

import { button, fill, h } from "../dom.js";
import { downtimeOf } from "../downtime.js";
import { isHeldBack } from "../routes.js";
import { breachesOf, lateLotsOf } from "../schedule.js";
import { count } from "../words.js";
import { swatch } from "./labels.js";

/** @import { Family, Schedule } from "../schedule.js" */

const MOST_UNFOLDED = 24;

export class Legend {
  #marks = h("ul", { "aria-label": "Marks" });
  #tally = h("summary");
  #families = h("ul", { "aria-label": "Families" });
  #fold = h("details", {}, this.#tally, this.#families);
  #help = h("p", { class: "quiet" });
  element = h("div", { class: "legend" }, this.#marks, this.#fold, this.#help);

  /** @param {(id: string) => void} onFamily */
  constructor(onFamily) {
    this.onFamily = onFamily;
  }

  /** @param {Schedule} schedule @param {boolean} showsReticles */
  show(schedule, showsReticles) {
    /** @param {string[]} mark */
    const mark = ([kind, name]) =>
      h("li", {}, h("span", { class: `mark ${kind}`, "aria-hidden": "true" }), name);
    // Typing a family in the search box does the same, so these are not stops for the Tab key.
    /** @param {Family} family */
    const chip = (family) =>
      button([swatch(family), family.id], () => this.onFamily(family.id), { tabindex: -1 });
    const inUse = new Set(schedule.bars.map((bar) => bar.family));
    const families = [...schedule.families.values()].filter((family) => inUse.has(family));
    this.#tally.hidden = families.length <= MOST_UNFOLDED;
    this.#fold.open ||= this.#tally.hidden;
    fill(this.#marks, marksOf(schedule, showsReticles).map(mark));
    fill(this.#tally, count(families.length, "family", "families"));
    fill(
      this.#families,
      families.map((family) => h("li", {}, chip(family))),
    );
    fill(
      this.#help,
      `${schedule.clock.caption} Drag to pan, Ctrl and the wheel to zoom. On a machine's name: `,
      `↑ ↓ rows, ← → ${schedule.batches.length === schedule.bars.length ? "batches" : "lots"}, `,
      `${schedule.hasQualifications ? "Enter qualifications, " : ""}+ − 0 zoom.`,
      schedule.hasRoutes && " Select or find a lot to follow it from step to step.",
    );
  }
}

/** @param {Schedule} schedule @param {boolean} showsReticles */
function marksOf({ bars, machines, batches, hasQualifications, result }, showsReticles) {
  const links = bars.flatMap((bar) => bar.timings.flatMap((timing) => timing.closes));
  return [
    bars.some((bar) => bar.setup) && ["setup", "Setup"],
    bars.some((bar) => bar.qualRun) && ["qual-run", "Qual-run"],
    batches.length > 0 && ["batch", "Batch, coloured as far as it is full"],
    [...machines.values()].some((machine) => machine.availableAt) && [
      "busy",
      "Running a lot, or down",
    ],
    [...machines.values()].some((machine) => downtimeOf(machine).length) && [
      "downtime",
      "Downtime",
    ],
    bars.some((bar) => lateLotsOf(bar).length) && ["late-lot", "Ends late"],
    bars.some((bar) => breachesOf(bar).length) && ["breach", "Starts past its queue time"],
    bars.some((bar) => bar.timings.some(isHeldBack)) && [
      "held-back",
      "Held back to keep a queue time",
    ],
    links.length > 0 && ["window", "Queue time up to its limit, filled as far as it is used"],
    links.some((link) => link.overrun > 0) && ["overrun", "Time past the limit"],
    bars.some((bar) => bar.isFrozen) && ["frozen", "Frozen"],
    showsReticles && result.transfers?.length && ["move", "Time for a reticle's move"],
    hasQualifications && ["reserve", "Qualification left"],
    hasQualifications && ["renewal", "Renewal"],
    hasQualifications && ["lapse", "Lapse"],
    hasQualifications && ["gap", "Not qualified"],
  ].filter(Boolean);
}
