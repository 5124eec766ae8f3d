// What a breakdown would cost, beside the same solve with the machine up.

import { button, fill, h, section } from "../../chart/dom.js";
import { HOUR, MINUTE } from "../../chart/words.js";
import { get, path, send } from "../api.js";
import { Feedback, showStaleness } from "../feedback.js";
import { formOf } from "../form.js";
import { hasEnded, jobLink } from "../status.js";
import { comparisonOf } from "./comparison.js";

/** @import { WallClock } from "../../chart/clock.js" */
/** @import { LiveWorkshop } from "./live-workshop.js" */

const LONGEST_SOLVE = 10; // seconds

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

  /** @param {LiveWorkshop} workshop */
  constructor(workshop) {
    this.workshop = workshop;
  }

  show() {
    const { status, mayOperate, clock } = this.workshop.latest;
    const options = status.floor.machines.map(({ id }) => h("option", { value: id }, id));
    fill(this.#machine, options);
    this.#form.hidden = !mayOperate;
    const hint = `Times are in ${clock.zone}. No time means now. No hours means it stays down.`;
    fill(
      this.#hint,
      mayOperate ? `${hint} The plan is not changed.` : "This needs an operate or a write key.",
    );
  }

  async #ask() {
    const { id, latest } = this.workshop;
    const { status, clock, definition } = latest;
    const [machine, now] = [this.#machine.value, Date.parse(status.floor.at)];
    const from = this.#time.value ? nextTime(this.#time.value, now, clock) : now;
    const until = this.#hours.value && from + 1000 * HOUR * this.#hours.valueAsNumber;
    /** @param {number | ""} instant */
    const stamp = (instant) => (instant ? new Date(instant).toISOString() : undefined);
    /** @type {Api.Unstamped<Api.MachineDown>[]} */
    const events = [{ type: "machine_down", machine, at: stamp(from), until: stamp(until) }];
    const time_limit = Math.min(definition.options?.time_limit ?? Infinity, LONGEST_SOLVE);
    const end = until ? `to ${clock.short(until)}` : "on";
    const outage = `${machine} is down from ${clock.short(from)} ${end}`;
    const isDown = status.machines.get(machine)?.state === "down";
    const repair = isDown && `. It is down now, so “With it up” supposes a repair at once`;
    fill(this.#answer);
    this.#compare.disabled = true; // Two answers could arrive in the wrong order.
    try {
      const body = { events, options: { time_limit } };
      /** @type {Api.Job} */
      let job = await send("POST", path`v1/workshops/${id}/what-if?repaired=${machine}`, body);
      const cancel = button("Cancel", () =>
        send("POST", path`v1/jobs/${job.id}/cancel`).catch(showStaleness),
      );
      fill(this.#status, `Solving as if ${outage}… `, cancel);
      while (!hasEnded(job)) job = await get(path`v1/jobs/${job.id}?wait=10`);
      if (job.status !== "succeeded") throw new Error(job.error?.detail ?? "it was cancelled");
      /** @type {Api.WhatIfResult} */
      const result = await get(path`v1/jobs/${job.id}/result`);
      this.#answer.replaceChildren(...comparisonOf(result, machine, this.workshop.latest.status));
      fill(this.#status, `If ${outage} (`, jobLink(job, "see its chart"), ")", repair, ":");
    } catch (error) {
      fill(this.#status);
      throw error;
    } finally {
      this.#compare.disabled = false;
    }
  }
}

/**
 * The next instant at which the clocks read `time`. Trying each minute copes with summer time.
 * @param {string} time @param {number} now @param {WallClock} clock
 */
function nextTime(time, now, clock) {
  const step = 1000 * MINUTE;
  let instant = Math.floor(now / step) * step;
  while (!clock.times.format(instant).startsWith(time)) instant += step;
  return Math.max(instant, now);
}
