// What a breakdown would cost, beside the current plan.

import { button, fill, h, notice, section, table } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { Schedule } from "../../chart/schedule.js";
import { mean, meanWaitOf } from "../../chart/summary.js";
import { HOUR, MINUTE, number, roundDuration } from "../../chart/words.js";
import { get, path, send } from "../api.js";
import { Feedback } from "../feedback.js";
import { lotLink } from "../floor/lot-links.js";
import { formOf } from "../form.js";
import { hasEnded, jobLink } from "../status.js";
import { earliest, placesOf } from "./changes.js";

const LONGEST_SOLVE = 10; // seconds
const COUNTS = [
  ["Lots late", "late_lots"],
  ["Queue-time breaches", "queue_time_breaches"],
  ["Lots unscheduled", "unscheduled_lots"],
  ["Qualification lapses", "disqualifications"],
];

export class WhatIf {
  #machine = h("select", { required: true, "aria-label": "Machine that goes down" });
  #time = h("input", { type: "time" });
  #hours = h("input", { type: "number", min: 0.01, max: 10000, step: "any" });
  #feedback = new Feedback();
  #status = h("p", { role: "status" });
  #answer = h("div", { class: "comparison" });
  #hint = h("p", { class: "quiet" });
  #compare = h("button", { class: "primary" }, "Compare");
  #form = formOf(
    this.#feedback.guard("The what-if has no answer", () => this.#ask()),
    this.#machine,
    h("label", {}, "goes down at ", this.#time),
    h("label", {}, "for ", this.#hours, " hours"),
    this.#compare,
  );
  element = section("What if a machine goes down?", this.#form, this.#hint, [
    this.#status,
    this.#feedback.element,
    this.#answer,
  ]);

  constructor(workshop) {
    this.workshop = workshop;
  }

  show() {
    const { status, mayWrite, clock } = this.workshop;
    const options = status.floor.machines.map(({ id }) => h("option", { value: id }, id));
    fill(this.#machine, options);
    this.#form.hidden = !mayWrite;
    const hint = `Times are in ${clock.zone}. No time means now. No hours means it stays down.`;
    fill(this.#hint, mayWrite ? `${hint} The plan is not changed.` : "This needs a write key.");
  }

  async #ask() {
    const { id, status, clock, definition } = this.workshop;
    const [machine, now] = [this.#machine.value, Date.parse(status.floor.at)];
    const from = this.#time.value ? nextTime(this.#time.value, now, clock) : now;
    const until = this.#hours.value && from + 1000 * HOUR * this.#hours.valueAsNumber;
    const stamp = (instant) => (instant ? new Date(instant).toISOString() : undefined);
    const events = [{ type: "machine_down", machine, at: stamp(from), until: stamp(until) }];
    const time_limit = Math.min(definition.options?.time_limit ?? Infinity, LONGEST_SOLVE);
    const end = until ? `to ${clock.short(until)}` : "on";
    const outage = `${machine} is down from ${clock.short(from)} ${end}`;
    fill(this.#answer);
    this.#compare.disabled = true; // Two answers could arrive in the wrong order.
    try {
      const body = { events, options: { time_limit } };
      let job = await send("POST", path`v1/workshops/${id}/what-if`, body);
      const cancel = button("Cancel", () => send("POST", path`v1/jobs/${job.id}/cancel`));
      fill(this.#status, `Solving as if ${outage}… `, cancel);
      while (!hasEnded(job)) job = await get(path`v1/jobs/${job.id}?wait=10`);
      if (job.status !== "succeeded") throw new Error(job.error?.detail ?? "it was cancelled");
      const result = await get(path`v1/jobs/${job.id}/result`);
      const setting = await get(path`page/jobs/${job.id}/setting`);
      this.#answer.replaceChildren(...comparison(result, setting, this.workshop.status));
      fill(this.#status, `If ${outage}: `, jobLink(job, "see its chart"));
    } catch (error) {
      fill(this.#status);
      throw error;
    } finally {
      this.#compare.disabled = false;
    }
  }
}

/** The next instant at which the clocks read `time`. Trying each minute copes with summer time. */
function nextTime(time, now, clock) {
  const step = 1000 * MINUTE;
  let instant = Math.floor(now / step) * step;
  while (!clock.times.format(instant).startsWith(time)) instant += step;
  return Math.max(instant, now);
}

function comparison(result, setting, status) {
  const { instance } = setting;
  const plan = status.schedule?.result;
  const unit = 1000 * { seconds: 1, minutes: MINUTE, hours: HOUR }[instance.time_unit];
  const lastEnd = (origin, { makespan }) =>
    makespan ? status.clock.short(Date.parse(origin) + unit * makespan) : "–";
  const counted = (metric) =>
    [plan?.metrics, result.metrics, result.baseline].map((metrics) =>
      metrics ? number(metrics[metric] ?? 0) : "–",
    );
  const meanWait = (schedule) => (schedule && meanWaitOf(schedule)) ?? "–";
  const figures = [
    ...COUNTS.map(([name, metric]) => [name, ...counted(metric)]),
    ["Mean wait", meanWait(status.schedule), meanWait(new Schedule(setting, result)), "–"],
    ["Mean delay", "–", meanDelay(result, status), "–"],
    [
      "Last lot ends",
      plan ? lastEnd(plan.at, plan.metrics) : "–",
      ...[result.metrics, result.baseline].map((metrics) => lastEnd(instance.origin, metrics)),
    ],
  ];
  const name = plan ? `Current plan (${plan.version})` : "Current plan";
  const headings = ["Figure", name, "If it goes down", "Re-solved with it up"];
  const lots = new LongTable("Lots that would move", ["Lot", name, "If it goes down"]);
  const moved = result.changes.filter(
    ({ lot, machine, previous_machine }) => machine !== previous_machine && status.waiting.has(lot),
  );
  moved.sort((a, b) => earliest(a) - earliest(b));
  lots.show(moved, (change) => [lotLink(change.lot), ...placesOf(change, status.clock)]);
  const warnings = result.warnings.filter(({ code }) => code !== "machine_down");
  const notices = warnings.map(({ detail }) => notice(`Warning: ${detail}`));
  const moves = moved.length ? lots.element : h("p", {}, "No lot would change its machine.");
  return [h("div", {}, table("Comparison", headings, figures), notices), moves];
}

/** Against the plan, over the waiting lots that both place. So it holds for an old plan too. */
function meanDelay(result, status) {
  const rows = result.schedule.filter(({ lot }) => status.barOf(lot));
  if (!rows.length) return "–";
  const plannedIn = ({ lot }) => Math.max(0, status.barOf(lot).start - status.now);
  const delay = mean(rows.map((row) => Math.max(0, status.until(row.start_at)) - plannedIn(row)));
  if (Math.abs(delay) < MINUTE) return "None";
  return `${roundDuration(Math.abs(delay))} ${delay > 0 ? "later" : "earlier"}`;
}
