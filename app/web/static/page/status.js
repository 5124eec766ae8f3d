// A job's name and status, the same in every view.

import { WallClock } from "../chart/clock.js";
import { h, notice } from "../chart/dom.js";
import { path } from "./api.js";

const SIGNS = { queued: "○", running: "▶", succeeded: "✓", failed: "✕", cancelled: "■" };

export const viewersClock = new WallClock(0);

export const hasEnded = (job) => !["queued", "running"].includes(job.status);

export function jobName(job) {
  return job.name || (job.workshop ? `Re-solve of ${job.workshop}` : `Job ${job.id.slice(0, 8)}`);
}

export function jobLink(job, label = jobName(job)) {
  return h("a", { href: path`#/jobs/${job.id}` }, label);
}

export function workshopLink(id) {
  return h("a", { href: path`#/workshops/${id}` }, id);
}

export function statusBadge(job) {
  const sign = h("span", { "aria-hidden": "true" }, `${SIGNS[job.status]} `);
  const isStopping = job.cancel_requested && !hasEnded(job);
  return h("span", { class: `badge ${job.status}` }, sign, isStopping ? "stopping" : job.status);
}

export function noWorkerNotice(workers) {
  const advice = "The first start compiles the solver, which takes about a minute.";
  return workers === 0 && notice(`No worker is ready, so solves wait. ${advice}`);
}
