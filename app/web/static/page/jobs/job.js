// One job, live until it ends.

import { defined } from "../../chart/defined.js";
import { button, fill, focus, h, notice } from "../../chart/dom.js";
import { Report } from "../../chart/report.js";
import { duration } from "../../chart/words.js";
import { get, path, send } from "../api.js";
import { downloadButtons } from "../downloads.js";
import { Feedback } from "../feedback.js";
import { rights } from "../rights.js";
import {
  hasEnded,
  holdupNotice,
  jobName,
  runTimeOf,
  statusBadge,
  viewersClock,
  workshopLink,
} from "../status.js";
import { Convergence } from "./convergence.js";
import { TradeOff } from "./trade-off.js";

/** @import { Child } from "../../chart/dom.js" */
/** @import { Poller } from "../poller.js" */

/** @param {Poller} poller @param {string} id */
export function newView(poller, id) {
  const head = h("div");
  const feedback = new Feedback();
  const convergence = new Convergence();
  const report = new Report(convergence.element);
  /** @type {Api.Setting | undefined} */
  let setting;
  /** @type {Api.Result | undefined} */
  let result;
  /** The alternative in place of the result. @type {number | null} */
  let chosen = null;
  /** @type {{ standing: string, chosen: number | null }} */
  let drawn = { standing: "", chosen };
  /** @type {Promise<number | null>} */
  let refreshed = Promise.resolve(null);
  // The poller ends with the job, so a choice refreshes by itself, but never beside the poller.
  const refreshInTurn = () => (refreshed = refreshed.then(refresh, refresh));
  const tradeOff = new TradeOff((choice) => {
    chosen = choice;
    return feedback.guard("The schedule cannot be shown", refreshInTurn)();
  });
  /** @param {number | null} alternative */
  const addressOf = (alternative) =>
    path`v1/jobs/${id}/result` + (alternative === null ? "" : `?alternative=${alternative}`);

  const cancel = feedback.guard("The job was not cancelled", async () => {
    await send("POST", path`v1/jobs/${id}/cancel`);
    focus(head.querySelector("[role=status]")); // Its button is about to go.
    poller.hurry();
  });

  /** @param {string} standing It changes whenever the result does. */
  async function draw(standing) {
    if (standing === drawn.standing && chosen === drawn.chosen) return;
    setting ??= /** @type {Api.Setting} */ (await get(path`page/jobs/${id}/setting`));
    if (!result || standing !== drawn.standing) {
      result = /** @type {Api.Result} */ (await get(addressOf(null)));
    }
    // While the job runs, a better schedule may replace several alternatives.
    if (chosen !== null) chosen = Math.min(chosen, defined(result.alternatives).length - 1);
    const choice = chosen;
    report.show(setting, choice === null ? result : await get(addressOf(choice)));
    tradeOff.show(result, choice, setting.instance.time_unit);
    drawn = { standing, chosen: choice };
  }

  async function refresh() {
    /** @type {Api.JobView} */
    const { job, steps, holdup } = await get(path`page/jobs/${id}`);
    if (job.progress) await draw(JSON.stringify([job.status, job.progress]));
    const { mayOperate, mayWriteAll } = await rights();
    const mayCancel = job.workshop ? mayOperate : mayWriteAll;
    const actions = [
      downloadButtons(job.progress && addressOf(drawn.chosen), `schedule-${id}`, feedback),
      !hasEnded(job) && mayCancel && button("Cancel", cancel, { class: "danger" }),
    ];
    fill(head, headerOf(job, actions), noticesOf(job, holdup));
    if (report.schedule) convergence.show(steps, report.schedule.objective);
    return hasEnded(job) ? null : 0.5;
  }

  const element = h("div", {}, head, feedback.element, tradeOff.element, report.element);
  return { element, refresh: refreshInTurn };
}

/** @param {Api.Job} job @param {Child} actions */
function headerOf(job, actions) {
  const facts = [
    job.workshop && ["Workshop ", workshopLink(job.workshop), " · "],
    `Submitted ${viewersClock.exact(job.created_at)} · Time limit ${duration(job.time_limit)}`,
    runTimeOf(job) && ` · Took ${runTimeOf(job)}`,
    job.tries > 1 && ` · Try ${job.tries}`,
    ` · ${job.id}`,
  ];
  return [
    h(
      "header",
      {},
      h("h1", {}, jobName(job)),
      h("span", { role: "status", tabindex: -1 }, statusBadge(job)),
      h("div", { class: "actions" }, actions),
    ),
    h("p", { class: "quiet" }, facts),
  ];
}

/** @param {Api.Job} job @param {Api.JobView["holdup"]} holdup */
function noticesOf(job, holdup) {
  const withoutSchedule = hasEnded(job)
    ? "It ended with no schedule."
    : "There is no schedule yet.";
  return [
    job.error && notice(`It failed (${job.error.code}): ${job.error.detail}`, "error"),
    job.status === "queued" && holdupNotice(holdup),
    !job.progress && h("p", { class: "lead" }, withoutSchedule),
  ];
}
