// One workshop: its plan, and the floor as events report it now.

import { WallClock } from "../chart/clock.js";
import { button, fill, h, notice } from "../chart/dom.js";
import { Report } from "../chart/report.js";
import { roughDuration } from "../chart/words.js";
import { get, path, send } from "./api.js";
import { Board } from "./board.js";
import { Changes } from "./changes.js";
import { Drift } from "./drift.js";
import { Feedback } from "./feedback.js";
import { NextLots } from "./next-lots.js";
import { ReticleMoves } from "./reticle-moves.js";
import { hasEnded, jobLink, noWorkerNotice, statusBadge } from "./status.js";

const PAIRS_A_SECOND = 2000; // A huge workshop is read less often, to spare the service.

export function newView(poller, id) {
  const head = h("div");
  const shortcuts = h("p", { class: "shortcuts" });
  const feedback = new Feedback();
  const [report, nextLots, moves, changes, board] = [
    new Report(),
    new NextLots(),
    new ReticleMoves(),
    new Changes(),
    new Board(),
  ];
  let [definedAt, definition, clock, plan] = [];

  const resolve = feedback.guard("No re-solve was started", async () => {
    await send("POST", path`v1/workshops/${id}/solve`);
    poller.hurry();
  });

  async function showPlan() {
    const latest = await get(path`v1/workshops/${id}/plan`);
    const { at, version } = latest;
    report.show(await get(path`page/workshops/${id}/setting?at=${at}&version=${version}`), latest);
    changes.show(latest, clock);
    plan = latest;
  }

  async function refresh() {
    const view = await get(path`page/workshops/${id}`);
    if (view.defined_at !== definedAt) {
      ({ definition } = await get(path`v1/workshops/${id}`));
      [definedAt, clock, plan] = [view.defined_at, new WallClock(0, definition.timezone), null];
    }
    if (view.plan_version && view.plan_version !== plan?.version) await showPlan();
    if (plan) report.gantt.showNow(view.floor.at);
    const drift = new Drift(view.floor, report.schedule);
    const header = headerOf(id, view, definition, plan, clock, resolve);
    fill(head, header, noticesOf(view), drift.notices());
    nextLots.show(drift, clock);
    moves.show(drift, clock);
    moves.element.hidden = !Object.keys(view.floor.reticles).length;
    fill(shortcuts, below.filter((part) => !part.hidden).map(shortcutTo));
    board.show(drift, definition.instance, clock);
    const pause = view.latest_job && !hasEnded(view.latest_job) ? 1 : 3;
    return Math.max(pause, view.floor.qualifications.length / PAIRS_A_SECOND);
  }

  const below = [nextLots.element, moves.element, board.element, changes.element];
  moves.element.hidden = true;
  const parts = [head, shortcuts, feedback.element, report.element, below];
  return { element: h("div", {}, parts), refresh };
}

/** At a fab's size each part fills a screen. */
function shortcutTo(part) {
  const heading = part.querySelector("h2");
  heading.tabIndex = -1;
  return button(`↓ ${heading.textContent}`, () => {
    heading.scrollIntoView();
    heading.focus();
  });
}

function headerOf(id, { floor, next_solve_at, latest_job }, definition, plan, clock, resolve) {
  const relative = (instant) => {
    const seconds = (new Date(instant) - new Date(floor.at)) / 1000;
    const distance =
      seconds > 0 ? `in ${roughDuration(seconds)}` : `${roughDuration(-seconds)} ago`;
    return `${clock.short(instant)} (${distance})`;
  };
  const trigger = definition.resolve_after == null ? "on request only" : "after new events";
  const facts = [
    plan ? `Plan ${plan.version}, from ${relative(plan.at)}` : "No plan yet",
    next_solve_at ? `Next re-solve at ${relative(next_solve_at)}` : `Re-solved ${trigger}`,
    `Times in ${clock.zone}`,
  ];
  const latest = latest_job && [jobLink(latest_job, "Latest solve"), " ", statusBadge(latest_job)];
  return [
    h(
      "header",
      {},
      h("h1", {}, id),
      h(
        "div",
        { class: "actions" },
        h("span", { role: "status" }, latest),
        button("Re-solve now", resolve, { class: "primary" }),
      ),
    ),
    h("p", {}, facts.join(" · ")),
  ];
}

function noticesOf({ latest_job, workers }) {
  return [
    noWorkerNotice(workers),
    latest_job?.error && notice(`The latest solve failed: ${latest_job.error.detail}`, "error"),
  ];
}
