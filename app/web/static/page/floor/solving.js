// How a workshop's solves stand, and the button that asks for another.

import { button, h, notice } from "../../chart/dom.js";
import { path, send } from "../api.js";
import { holdupNotice, jobLink, statusBadge } from "../status.js";

/** @import { Feedback } from "../feedback.js" */
/** @import { Poller } from "../poller.js" */
/** @import { LiveWorkshop } from "../workshop/live-workshop.js" */
/** @import { LiveMachine } from "./live-machine.js" */

const BEHIND = "A late event is still being worked in, so this may change. A re-solve follows.";

/**
 * @param {LiveWorkshop | LiveMachine} workshop @param {Poller} poller @param {Feedback} feedback
 */
export function solveActions({ id, latest: { view, mayOperate } }, poller, feedback) {
  const { latest_job } = view;
  const resolve = feedback.guard("No re-solve was started", async () => {
    await send("POST", path`v1/workshops/${id}/solve`);
    poller.hurry();
  });
  const latest = latest_job && [jobLink(latest_job, "Latest solve"), " ", statusBadge(latest_job)];
  return [
    h("span", { role: "status" }, latest),
    mayOperate && button("Re-solve now", resolve, { class: "primary" }),
  ];
}

/** @param {Api.Overview | Api.Screen} view */
export function solveNotices({ latest_job, holdup, behind }) {
  return [
    behind && notice(BEHIND),
    holdupNotice(holdup),
    latest_job?.error && notice(`The latest solve failed: ${latest_job.error.detail}`, "error"),
  ];
}
