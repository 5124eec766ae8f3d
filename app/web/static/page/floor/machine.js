// One machine's dispatch list in large type, for the screen beside it.

import { fill, h, notice, section } from "../../chart/dom.js";
import { count } from "../../chart/words.js";
import { noWorkerNotice, workshopLink } from "../status.js";
import { LiveWorkshop } from "../workshop/live-workshop.js";
import { occupationLines, turnLines } from "./dispatch.js";
import { longestLength, noteFocusedLot } from "./lot-links.js";
import { LotPanel } from "./lot-panel.js";
import { needsOf } from "./needs.js";
import { NeedsList } from "./needs-list.js";

const MOST_TURNS = 6;

export function newView(poller, id, name) {
  const workshop = new LiveWorkshop(id);
  const [needs, panel] = [new NeedsList(), new LotPanel(workshop, poller)];
  const [facts, work] = [h("p"), h("div")];

  async function refresh() {
    const pause = await workshop.read();
    const { status, clock, view, changes } = workshop;
    const restoreFocus = noteFocusedLot();
    const machine = status.machines.get(name);
    const plan = view.plan_version ? `Plan ${view.plan_version}` : "No plan yet";
    fill(facts, workshopLink(id), ` · ${plan} · ${clock.short(view.floor.at)} in ${clock.zone}`);
    const missing = notice("The workshop has no machine with this id.", "error");
    fill(work, machine ? workOf(machine, status, changes) : missing, noWorkerNotice(view.workers));
    work.style.setProperty("--id-length", longestLength(status.turnsOf(name)[0]?.lots ?? []));
    needs.show(needsOf(status, []).filter((need) => need.machine === name));
    panel.show();
    restoreFocus();
    return pause;
  }

  const header = h("header", {}, h("h1", {}, name), facts);
  const columns = h("div", { class: "columns" }, work, needs.element);
  return { element: h("div", { class: "machine-view" }, header, columns, panel.element), refresh };
}

function workOf(machine, status, changes) {
  const turns = status.turnsOf(machine.id);
  const [next, ...later] = turns.slice(0, MOST_TURNS).map((one) => turnLines(one, status, changes));
  const rest = turns.slice(MOST_TURNS).flatMap((turn) => turn.lots).length;
  const items = later.map((turn) => h("li", {}, turn));
  return [
    section("Now", occupationLines(machine, status)),
    section("Next", h("div", { class: "next" }, next ?? "Nothing to run")),
    later.length > 0 &&
      section("Then", h("ol", {}, items), rest > 0 && h("p", {}, `And ${count(rest, "more lot")}`)),
  ];
}
