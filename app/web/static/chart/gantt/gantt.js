// The Gantt chart: which machines are open, what is selected, and what each gesture does.

import { WallClock } from "../clock.js";
import { defined } from "../defined.js";
import { button, fill, focus, h, unbroken } from "../dom.js";
import { captionsOf } from "./captions.js";
import { absenceOf, barDetails, detailsAt, rowDetails } from "./details.js";
import { setTabStop, showLabels } from "./labels.js";
import { Legend } from "./legend.js";
import { showMarks } from "./marks.js";
import { Pointer } from "./pointer.js";
import { barAt, isMachineRow, keyOf, rowsOf } from "./rows.js";
import { Search } from "./search.js";
import { barBox, routeShapes, shapesOf } from "./shapes.js";
import { AXIS_HEIGHT, Stage } from "./stage.js";
import { StepsTable } from "./steps-table.js";
import { linkAt } from "./windows.js";

/** @import { Clock, Instant } from "../clock.js" */
/** @import { Bar, Machine, Schedule, Timing } from "../schedule.js" */
/** @import { Spot } from "./pointer.js" */
/** @import { Row } from "./rows.js" */
/** @import { Closeup, Target } from "./search.js" */

/** @typedef {() => { timing?: Timing, details: string[] | null } | undefined} ReadSelection */

const ZOOM_STEP = 2;
const MOST_PAST = 0.15; // of the schedule's length
const READABLE_BAR = 90; // pixels
// Laying out text costs as much as all the rest, so in a gesture it skips frames.
const CAPTION_DELAY = 120; // milliseconds

export class Gantt {
  #search = new Search((target, closeup) => {
    this.#drawShapes();
    this.#goTo(target, closeup);
  });
  #steps = new StepsTable((timing) => this.#goTo(timing, null));
  #pointer = new Pointer();
  #labels = h("div", { class: "labels", role: "group", "aria-label": "Machines" });
  #marks = h("div", { class: "marks" });
  #scroller = h(
    "div",
    { class: "scroller" },
    h("div", { class: "corner" }, "Machine"),
    this.#labels,
  );
  #readout = h("p", { class: "readout", role: "status" });
  #legend = new Legend((family) => this.#search.toggle(family));
  #showsReticles = h("input", { type: "checkbox", onchange: () => this.#toggleReticles() });
  #reticleToggle = h("label", {}, this.#showsReticles, " Reticle lanes");
  element = h(
    "div",
    { class: "gantt", style: `--axis: ${AXIS_HEIGHT}px` },
    h(
      "div",
      { class: "toolbar" },
      this.#search.element,
      this.#reticleToggle,
      button("−", () => this.#zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("+", () => this.#zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
      button("Fit", () => this.#stage.fit()),
    ),
    this.#readout,
    this.#scroller,
    this.#legend.element,
    this.#steps.element,
    this.#pointer.tooltip,
  );

  /** @type {Set<string>} */
  #openMachines = new Set();
  /** @type {Row[]} */
  #rows = [];
  #currentRow = 0;
  /** Gives the selection in the present schedule. @type {ReadSelection | null} */
  #read = null;
  /** @type {Timing | undefined} */
  #selected;
  /** @type {{ schedule: Schedule, stage: Stage } | undefined} */
  #shown;
  /** @type {Instant | undefined} */
  #now;
  /** @type {number | null} */
  #captionsDue = null;

  get #schedule() {
    return defined(this.#shown).schedule;
  }

  get #stage() {
    return defined(this.#shown).stage;
  }

  /**
   * A later schedule keeps the zoom, the search, the selection and the open machines.
   * @param {Schedule} schedule
   */
  show(schedule) {
    this.#shown = { schedule, stage: this.#shown?.stage ?? this.#newStage(schedule.clock) };
    this.element.classList.toggle("has-routes", schedule.hasRoutes);
    this.#search.within(schedule);
    this.#reticleToggle.hidden = !schedule.reticles.size;
    this.#legend.show(schedule, this.#showsReticles.checked);
    this.#cover();
    this.#layOut();
  }

  /** @param {Instant} instant */
  showNow(instant) {
    this.#now = instant;
    this.#cover();
    this.#followView();
  }

  /** @param {Clock} clock */
  #newStage(clock) {
    const stage = new Stage(clock, () => this.#followView());
    stage.element.append(this.#marks);
    this.#pointer.watch(
      stage,
      (spot) => this.#detailsAt(spot),
      (spot) => this.#click(spot),
    );
    this.#scroller.append(stage.element);
    this.#scroller.onscroll = () => {
      this.#pointer.hide();
      stage.scrollTo(this.#scroller.scrollTop);
    };
    this.#labels.onkeydown = (event) => this.#press(event);
    return stage;
  }

  /**
   * The chart stretches to reach now, unless the plan is so old that it would shrink to nothing.
   * It reaches a little way back for links that ran out before time 0.
   */
  #cover() {
    const { clock, end, links } = this.#schedule;
    const last = end || 3600;
    const expired = [...links.values()].flat().filter((link) => link.closing && link.limitAt < 0);
    const opened = expired.reduce((time, link) => Math.min(time, link.opensAt), 0);
    const first = Math.max(opened, -MOST_PAST * last);
    const now = this.#now && clock instanceof WallClock ? clock.secondsTo(this.#now) : 0;
    this.#stage.cover(clock, first, now > last && now < 2 * last ? now : last);
  }

  #layOut() {
    const current = this.#rows[this.#currentRow];
    const hasFocus = this.#labels.contains(document.activeElement);
    this.#rows = rowsOf(this.#schedule, this.#openMachines, this.#showsReticles.checked);
    this.#scroller.style.setProperty("--rows", `${this.#rows.at(-1)?.bottom ?? 0}px`);
    showLabels(this.#labels, this.#rows, (pressed) => this.#activate(pressed));
    this.#makeCurrent(current ? this.#indexLike(current) : 0);
    if (hasFocus) focus(this.#labels.children[this.#currentRow], { preventScroll: true });
    this.#pointer.over(this.#rows);
    this.#select(this.#read);
    this.#drawShapes();
    this.#drawCaptions();
  }

  /** The lanes lie below all machines, so they are scrolled to. */
  #toggleReticles() {
    this.#legend.show(this.#schedule, this.#showsReticles.checked);
    this.#layOut();
    const first = this.#rows.find((row) => row.reticle);
    if (first) this.#centre(first);
  }

  /** @param {Row} row */
  #centre({ middle }) {
    this.#scroller.scrollTop = middle - (this.#scroller.clientHeight - AXIS_HEIGHT) / 2;
  }

  #drawShapes() {
    this.#stage.draw(shapesOf(this.#rows, this.#search));
  }

  #followView() {
    showMarks(this.#marks, this.#schedule, this.#now, this.#stage.inSight);
    if (this.#captionsDue) return;
    this.#captionsDue = setTimeout(() => this.#drawCaptions(), CAPTION_DELAY);
  }

  #drawCaptions() {
    this.#captionsDue = null;
    this.#stage.draw(captionsOf(this.#rows, this.#stage.inSight));
  }

  #drawSelection() {
    const bar = this.#selected?.bar;
    if (!bar) return this.#stage.draw({ selection: [] });
    /** @param {Row} row */
    const showsIt = (row) =>
      row.reticle
        ? row.reticle.id === bar.reticle
        : isMachineRow(row) && row.machine === bar.machine;
    const selection = this.#rows.filter(showsIt).map((row) => barBox({ bar, row }));
    this.#stage.draw({ selection });
  }

  /** One pale box over the rest is much quicker than fading each bar, which a search has done. */
  #drawRoute() {
    const timings = this.#selected ? this.#schedule.timingsOf(this.#selected.lot) : [];
    const all = {
      left: -this.#schedule.end,
      right: 3 * this.#schedule.end,
      top: 0,
      bottom: this.#rows.at(-1)?.bottom,
    };
    const dimming = timings.length && !this.#search.isActive ? [all] : [];
    this.#stage.draw({ dimming, ...routeShapes(this.#rows, timings) });
  }

  /** @param {Machine} machine */
  #rowOf(machine) {
    return this.#rows.findIndex((row) => row.machine === machine);
  }

  /** Of the row that stands for one of an earlier layout, or -1. @param {Row} earlier */
  #indexLike(earlier) {
    const key = keyOf(earlier);
    return this.#rows.findIndex((row) => keyOf(row) === key);
  }

  /** @param {Spot} spot */
  #detailsAt(spot) {
    return detailsAt(spot, this.#schedule, this.#search.isSought);
  }

  /** @param {number} index */
  #makeCurrent(index) {
    this.#currentRow = Math.max(0, Math.min(this.#rows.length - 1, index));
    setTabStop(this.#labels, this.#currentRow);
  }

  /** @param {ReadSelection | null} read */
  #select(read) {
    const { timing, details } = read?.() ?? {};
    [this.#read, this.#selected] = [read, timing];
    const [title, ...lines] = details ?? [];
    const facts = lines.map((line) => unbroken(` · ${line}`));
    fill(this.#readout, title && [h("strong", {}, unbroken(title)), facts]);
    this.#drawSelection();
    if (this.#schedule.hasRoutes) this.#drawRoute();
    this.#steps.show(this.#schedule, timing);
  }

  /** @param {Target} target */
  #selectLot({ lot, step }) {
    this.#select(() => {
      const schedule = this.#schedule;
      const timing = schedule.timingOf(lot, step);
      if (!timing)
        return { details: [lot, absenceOf(lot, schedule) ?? "It is not in this schedule"] };
      const told = schedule.hasRoutes ? [timing] : timing.bar.timings;
      return { timing, details: barDetails(timing.bar, schedule, this.#search.isSought, told) };
    });
  }

  /** A batch is followed by one of its lots: the one that was, if it can. @param {Bar} bar */
  #selectBar({ timings }, followed = this.#selected?.lot) {
    const sought = timings.find(({ lot }) => this.#search.isSought(lot));
    this.#selectLot(timings.find(({ lot }) => lot === followed) ?? sought ?? timings[0]);
  }

  /** @param {Row} earlier @param {(row: Row) => string[] | null} detailsOf */
  #selectRow(earlier, detailsOf) {
    this.#select(() => {
      const row = this.#rows[this.#indexLike(earlier)];
      return row && { details: detailsOf(row) };
    });
  }

  /** @param {Spot} [spot] */
  #click(spot) {
    if (!spot) return this.#select(null);
    const followed = this.#selected?.lot;
    this.#visitRow(this.#rows.indexOf(spot.row), { preventScroll: true });
    const bar = barAt(spot.row, spot.time);
    if (bar) return this.#selectBar(bar, followed);
    const link = spot.row.windows && linkAt(spot.row, spot.time, spot.y);
    if (link) return this.#selectLot(link.closing);
    const { origin } = this.#schedule.clock; // A later plan has a later one.
    this.#selectRow(spot.row, (row) => {
      const time = spot.time + (origin - this.#schedule.clock.origin) / 1000;
      return this.#detailsAt({ ...spot, row, time });
    });
  }

  /** @param {number} index @param {FocusOptions} [focusing] */
  #visitRow(index, focusing) {
    this.#makeCurrent(index);
    this.#selectRow(this.#rows[this.#currentRow], (row) => rowDetails(row, this.#schedule));
    focus(this.#labels.children[this.#currentRow], focusing);
  }

  /** @param {number} index */
  #activate(index) {
    const row = this.#rows[index];
    if (isMachineRow(row) && row.machine.pairs.length) {
      if (!this.#openMachines.delete(row.machine.id)) this.#openMachines.add(row.machine.id);
      this.#layOut();
    }
    this.#visitRow(index);
  }

  /** @param {Target | undefined} target @param {Closeup} closeup */
  #goTo(target, closeup) {
    if (!target) return this.#select(null);
    this.#selectLot(target);
    const bar = this.#selected?.bar;
    if (!bar) return;
    this.#makeCurrent(this.#rowOf(bar.machine));
    const last = defined(this.#schedule.timingsOf(target.lot).at(-1)).bar;
    if (closeup === "route") this.#stage.frame(bar.start, last.end);
    else this.#stage.reveal(bar.start, bar.end, closeup ? READABLE_BAR : 0);
    this.#centre(this.#rows[this.#currentRow]);
    // The foot of the chart may be below that of the window.
    this.#labels.children[this.#currentRow].scrollIntoView({ block: "nearest" });
  }

  /** @param {number} direction */
  #stepAlong(direction) {
    const { machine, lane, reticle } = this.#rows[this.#currentRow];
    const bars = (reticle ? reticle : machine).bars.filter(
      (bar) => !lane || bar.family === lane.family,
    );
    const at = this.#selected ? bars.indexOf(this.#selected.bar) : -1;
    const bar = at < 0 ? bars.at(direction > 0 ? 0 : -1) : bars[at + direction];
    if (!bar) return;
    this.#selectBar(bar);
    this.#stage.reveal(bar.start, bar.end);
  }

  /** @param {number} factor */
  #zoom(factor) {
    const { start, end } = this.#stage.inSight;
    const bar = this.#selected?.bar;
    const isInSight = bar && bar.end > start && bar.start < end;
    this.#stage.zoom(factor, isInSight ? (bar.start + bar.end) / 2 : null);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const action = {
      ArrowUp: () => this.#visitRow(this.#currentRow - 1),
      ArrowDown: () => this.#visitRow(this.#currentRow + 1),
      Home: () => this.#visitRow(0),
      End: () => this.#visitRow(Infinity),
      ArrowLeft: () => this.#stepAlong(-1),
      ArrowRight: () => this.#stepAlong(1),
      "+": () => this.#zoom(ZOOM_STEP),
      "=": () => this.#zoom(ZOOM_STEP),
      "-": () => this.#zoom(1 / ZOOM_STEP),
      0: () => this.#stage.fit(),
      Escape: () => this.#select(null),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
