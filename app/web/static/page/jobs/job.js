// One job, live until it ends.

import { defined } from "../../chart/defined.js";
import { button, fill, focus, h, notice } from "../../chart/dom.js";
import { Report } from "../../chart/report.js";
import { duration } from "../../chart/words.js";
import { get, path, send } from "../api.js";
import { downloadButtons } from "../downloads.js";
import { Feedback } from "../feedback.js";
import { mayWrite } from "../may-write.js";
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
  let drawn = "";
  /** The alternative that is shown in place of the result. @type {number | null} */
  let chosen = null;
  /** @type {number | null} */
  let shown = null;
  /** @type {Api.Result | undefined} */
  let result;
  const tradeOff = new TradeOff(
    (choice) => feedback.guard("The schedule cannot be shown", async () => {
      chosen = choice;
      await refresh();
    })(),
  );
  const address = () =>
    path`v1/jobs/${id}/result` + (chosen === null ? "" : `?alternative=${chosen}`);

  const cancel = feedback.guard("The job was not cancelled", async () => {
    await send("POST", path`v1/jobs/${id}/cancel`);
    focus(head.querySelector("[role=status]")); // Its button is about to go.
    poller.hurry();
  });

  /** @param {string} standing It changes whenever the result does. */
  async function draw(standing) {
    if (result && standing === drawn && chosen === shown) return;
    setting ??= /** @type {Api.Setting} */ (await get(path`page/jobs/${id}/setting`));
    if (!result || standing !== drawn) {
      result = /** @type {Api.Result} */ (await get(path`v1/jobs/${id}/result`));
    }
    // While the job runs, a better schedule may replace several alternatives.
    if (chosen !== null) chosen = Math.min(chosen, defined(result.alternatives).length - 1);
    const asked = chosen;
    const whole = asked === null ? result : await get(address());
    if (asked !== chosen) return; // A later choice draws itself.
    tradeOff.show(result, chosen, setting.instance.time_unit);
    report.show(setting, whole);
    [drawn, shown] = [standing, chosen];
  }

  async function refresh() {
    /** @type {Api.JobView} */
    const { job, steps, holdup } = await get(path`page/jobs/${id}`);
    if (job.progress) await draw(JSON.stringify([job.status, job.progress]));
    const actions = [
      downloadButtons(job.progress && address(), `schedule-${id}`, feedback),
      !hasEnded(job) && (await mayWrite()) && button("Cancel", cancel, { class: "danger" }),
    ];
    fill(head, headerOf(job, actions), noticesOf(job, holdup));
    if (report.schedule) convergence.show(steps, report.schedule.objective);
    return hasEnded(job) ? null : 0.5;
  }

  const element = h("div", {}, head, feedback.element, tradeOff.element, report.element);
  return { element, refresh };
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
