// What one machine should do, in large type, for the screen beside it.

import { defined } from "../../chart/defined.js";
import { fill, h, notice, section } from "../../chart/dom.js";
import { count } from "../../chart/words.js";
import { Feedback } from "../feedback.js";
import { workshopLink } from "../status.js";
import { freshnessNotices } from "./freshness.js";
import { LiveMachine } from "./live-machine.js";
import { longestLength, lotLinks, noteFocusedLot } from "./lot-links.js";
import { LotPanel } from "./lot-panel.js";
import { preparationOf, presentLines, turnLines } from "./machine-lines.js";
import { needsOf } from "./needs.js";
import { NeedsList } from "./needs-list.js";
import { solveActions, solveNotices } from "./solving.js";

/** @import { Child } from "../../chart/dom.js" */
/** @import { Poller } from "../poller.js" */
/** @import { FloorStatus, Turn } from "./floor-status.js" */

const MOST_LATER = 5;

/** @param {Poller} poller @param {string} id @param {string} name */
export function newView(poller, id, name) {
  const live = new LiveMachine(id, name);
  const [needs, panel, feedback] = [new NeedsList(), new LotPanel(live, poller), new Feedback()];
  const [facts, actions] = [h("p"), h("div", { class: "actions" })];
  const [banners, notices, work] = [h("div", { class: "banners" }), h("div"), h("div")];

  async function refresh() {
    const pause = await live.read(panel.openLot);
    const { status, clock, view } = live.latest;
    const restoreFocus = noteFocusedLot();
    const machine = status.machines.get(name);
    const plan = view.plan ? `Plan ${view.plan.version}` : "No plan yet";
    fill(facts, workshopLink(id), ` · ${plan} · ${clock.short(status.floor.at)} in ${clock.zone}`);
    fill(actions, solveActions(live, poller, feedback));
    fill(banners, freshnessNotices(status.floor.freshness, status.floor.at, clock));
    fill(notices, solveNotices(view));
    const missing = notice("The workshop has no machine with this id.", "error");
    fill(work, machine ? workOf(machine, status) : missing);
    needs.show(needsOf(status, []).filter((need) => need.machine === name));
    panel.show();
    restoreFocus();
    return pause;
  }

  const element = h(
    "div",
    { class: "machine-view" },
    h("header", {}, h("h1", {}, name), facts, actions),
    banners,
    feedback.element,
    h("div", { class: "columns" }, work, h("div", {}, notices, needs.element)),
    panel.element,
  );
  return { element, refresh };
}

/** @param {Api.MachineStatus} machine @param {FloorStatus} status */
function workOf(machine, status) {
  const turns = status.turnsAfterStart(machine.id);
  const { id, start_now } = machine;
  if (start_now) return [startOf(id, start_now, status), listOf("Then", turns, status)];
  const present = presentLines(machine, status);
  if (machine.state === "down") return section("Now", present);
  if (machine.state === "idle") {
    return [section("Now", lead("waiting", [], present)), listOf("Planned", turns, status)];
  }
  const next = status.nextTurn(machine.id);
  const nothing = turns.length ? "No planned lot can start." : "Nothing is planned.";
  const others = turns.filter((turn) => turn.bar !== next?.bar);
  return [
    section("Now", present),
    section("Next", next ? lead("next", next.lots, turnLines(next, status)) : nothing),
    listOf("Also planned", others, status),
  ];
}

/** @param {string} kind @param {string[]} lots @param {...Child} content */
function lead(kind, lots, ...content) {
  return h("div", { class: `lead ${kind}`, style: `--id-length: ${longestLength(lots)}` }, content);
}

/** @param {string} machine @param {Api.StartNow} start @param {FloorStatus} status */
function startOf(machine, start, status) {
  const { lots } = start;
  const { family } = defined(status.waiting.get(lots[0]));
  const batch = lots.length > 1 && ` · a batch of ${count(lots.length, "lot")}`;
  const content = [
    h("div", { class: "first" }, lotLinks(lots, status)),
    h("div", {}, `Family ${family}`, batch, !lots.some(status.isPlanned) && " · not in a plan yet"),
    preparationOf(machine, start).map((step) => h("div", { class: "step" }, step)),
  ];
  return section("Start now", lead("start", lots, content));
}

/** @param {string} title @param {Turn[]} turns @param {FloorStatus} status */
function listOf(title, turns, status) {
  const items = turns.slice(0, MOST_LATER).map((turn) => h("li", {}, turnLines(turn, status)));
  const rest = turns.slice(MOST_LATER).flatMap((turn) => turn.lots).length;
  const more = rest > 0 && h("p", {}, `And ${count(rest, "more lot")}`);
  return turns.length > 0 && section(title, h("ol", {}, items), more);
}
