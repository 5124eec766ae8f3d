// How a workshop's solves stand, and the button that asks for another.

import { button, h, notice } from "../../chart/dom.js";
import { path, send } from "../api.js";
import { holdupNotice, jobLink, statusBadge } from "../status.js";

const BEHIND = "A late event is still being worked in, so this may change. A re-solve follows.";

export function solveActions({ id, view: { latest_job }, mayWrite }, poller, feedback) {
  const resolve = feedback.guard("No re-solve was started", async () => {
    await send("POST", path`v1/workshops/${id}/solve`);
    poller.hurry();
  });
  const latest = latest_job && [jobLink(latest_job, "Latest solve"), " ", statusBadge(latest_job)];
  return [
    h("span", { role: "status" }, latest),
    mayWrite && button("Re-solve now", resolve, { class: "primary" }),
  ];
}

export function solveNotices({ latest_job, holdup, behind }) {
  return [
    behind && notice(BEHIND),
    holdupNotice(holdup),
    latest_job?.error && notice(`The latest solve failed: ${latest_job.error.detail}`, "error"),
  ];
}
