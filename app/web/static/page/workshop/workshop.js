// One workshop, in the order of an operator's questions.

import { button, fill, h, section } from "../../chart/dom.js";
import { roughDuration } from "../../chart/words.js";
import { get, path } from "../api.js";
import { ExportDialog } from "../exports/export-dialog.js";
import { SkippedRows } from "../exports/skipped-rows.js";
import { Feedback } from "../feedback.js";
import { freshnessNotices } from "../floor/freshness.js";
import { lotLinks, noteFocusedLot } from "../floor/lot-links.js";
import { LotPanel } from "../floor/lot-panel.js";
import { needsOf } from "../floor/needs.js";
import { NeedsList } from "../floor/needs-list.js";
import { HOLD } from "../floor/overrides.js";
import { solveActions, solveNotices } from "../floor/solving.js";
import { Board } from "./board.js";
import { Changes } from "./changes.js";
import { DispatchList } from "./dispatch.js";
import { LiveWorkshop } from "./live-workshop.js";
import { OpenLimits } from "./open-limits.js";
import { PlanChart } from "./plan-chart.js";
import { ReticleMoves } from "./reticle-moves.js";
import { ShiftReport } from "./shift-report.js";
import { WhatIf } from "./what-if.js";

/** @import { Poller } from "../poller.js" */

/** @typedef {[name: string, part: HTMLElement, className?: string]} Shortcut */

const WARNINGS_AGE = 10_000; // milliseconds

/** @param {Poller} poller @param {string} id */
export function newView(poller, id) {
  const workshop = new LiveWorkshop(id);
  const [facts, actions] = [h("span"), h("div", { class: "actions" })];
  const [notices, held, shortcuts] = [h("div"), h("p"), h("span", { class: "shortcuts" })];
  const [dispatch, needs, chart] = [new DispatchList(), new NeedsList(), new PlanChart()];
  const [moves, board, changes] = [new ReticleMoves(), new Board(), new Changes()];
  const [panel, whatIf] = [new LotPanel(workshop, poller), new WhatIf(workshop)];
  const [feedback, finder, holds] = [new Feedback(), panel.finder(), section("On hold", held)];
  const [banners, skipped] = [h("div", { class: "banners" }), new SkippedRows()];
  const limits = new OpenLimits();
  const overridden = h("p");
  const overrides = section("Set here, whatever the MES says", overridden);
  const exports = new ExportDialog(workshop, () => {
    warningsReadAt = -Infinity;
    poller.hurry();
  });
  /** @type {Api.RecentWarning[]} */
  let warnings = [];
  let warningsReadAt = -Infinity;

  async function refresh() {
    const pause = await workshop.read();
    const { view, status, definition, clock, mayWrite } = workshop.latest;
    const restoreFocus = noteFocusedLot();
    element.hidden = false;
    dispatch.show(workshop);
    limits.show(status);
    needs.show(needsOf(status, warnings));
    fill(facts, factsOf(workshop.latest));
    fill(actions, solveActions(workshop, poller, feedback), mayWrite && exports.opener());
    fill(banners, freshnessNotices(view.floor.freshness, view.floor.at, clock));
    fill(notices, solveNotices(view));
    const lots = [...status.lots.values()];
    const heldLots = lots.filter((lot) => lot.held_since).map((lot) => lot.id);
    fill(held, lotLinks(heldLots, status));
    holds.hidden = !heldLots.length;
    const setHere = lots
      .filter((lot) => lot.overrides.some((name) => name !== HOLD))
      .map((lot) => lot.id);
    fill(overridden, lotLinks(setHere, status));
    overrides.hidden = !setHere.length;
    moves.element.hidden = !view.floor.reticles.length;
    moves.show(status);
    board.show(status, definition.instance);
    changes.show(workshop.latest.changes, status);
    whatIf.show();
    panel.show();
    restoreFocus();
    chart.show(workshop);
    /** @type {Shortcut[]} */
    const parts = [["Needs me", needs.element, "if-narrow"], ...below];
    fill(shortcuts, parts.filter(([, part]) => !part.hidden).map(shortcutTo));
    if (performance.now() - warningsReadAt > WARNINGS_AGE) {
      warnings = await get(path`page/workshops/${id}/warnings`);
      warningsReadAt = performance.now();
      needs.show(needsOf(status, warnings));
      skipped.show(await get(path`page/workshops/${id}/skipped-rows`), clock);
    }
    return pause;
  }

  /** @type {Shortcut[]} */
  const below = [
    ["What if", whatIf.element],
    ["Chart", chart.element],
    ["Reticles", moves.element],
    ["Qualifications", board.element],
    ["Changes", changes.element],
    ["Shift report", new ShiftReport(workshop).element],
  ];
  const side = h("div", {}, notices, needs.element, holds, overrides);
  const element = h(
    "div",
    { class: "workshop", hidden: true },
    h("header", {}, h("h1", {}, id), finder, actions),
    h("p", { class: "facts" }, facts, shortcuts),
    banners,
    skipped.element,
    exports.element,
    feedback.element,
    h("div", { class: "columns" }, h("div", {}, dispatch.element, limits.element), side),
    below.map(([, part]) => part),
    panel.element,
  );
  return { element, refresh };
}

/** At a fab's size each part fills a screen. @param {Shortcut} shortcut */
function shortcutTo([name, part, className]) {
  const scroll = () => {
    part.tabIndex = -1;
    part.scrollIntoView();
    part.focus({ preventScroll: true });
  };
  return button(`↓ ${name}`, scroll, { class: className });
}

/** @param {LiveWorkshop["latest"]} latest */
function factsOf({ view: { next_solve_at }, definition, schedule, clock, status }) {
  /** @param {string} instant */
  const relative = (instant) => {
    const seconds = status.until(instant);
    const distance =
      seconds > 0 ? `in ${roughDuration(seconds)}` : `${roughDuration(-seconds)} ago`;
    return `${clock.short(instant)} (${distance})`;
  };
  const plan = schedule?.result;
  const trigger = definition.resolve_after == null ? "on request only" : "after new events";
  return [
    plan ? `Plan ${plan.version}, from ${relative(plan.at)}` : "No plan yet",
    next_solve_at ? `Next re-solve at ${relative(next_solve_at)}` : `Re-solved ${trigger}`,
    `Times in ${clock.zone}`,
  ].join(" · ");
}
