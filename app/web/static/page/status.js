// A job's name and status, the same in every view.

import { secondsBetween, WallClock } from "../chart/clock.js";
import { h, notice } from "../chart/dom.js";
import { duration } from "../chart/words.js";
import { answeredAt, path } from "./api.js";

/** @import { Instant } from "../chart/clock.js" */

const SIGNS = { queued: "○", running: "▶", succeeded: "✓", failed: "✕", cancelled: "■" };
const HOLDUPS = {
  no_queue: "The queue (Redis) does not answer, so solves wait. They start when it is back.",
  no_worker: "No worker is ready, so solves wait. After a first start, it compiles the solver.",
};

export const viewersClock = new WallClock(0);

/** @param {Api.Job} job */
export const hasEnded = (job) => !["queued", "running"].includes(job.status);

/** How long a job took, or in whole seconds how long it has been running. @param {Api.Job} job */
export function runTimeOf({ status, started_at, finished_at }) {
  if (!started_at) return null;
  /** @param {Instant} end */
  const secondsTo = (end) => Math.max(0, secondsBetween(started_at, end));
  if (status === "running") return `${duration(Math.round(secondsTo(answeredAt)))} so far`;
  return finished_at && duration(Number(secondsTo(finished_at).toFixed(2)));
}

/** @param {Api.Job} job */
export function jobName(job) {
  return job.name || (job.workshop ? `Re-solve of ${job.workshop}` : `Job ${job.id.slice(0, 8)}`);
}

/** @param {Api.Job} job */
export function jobLink(job, label = jobName(job)) {
  return h("a", { href: path`#/jobs/${job.id}` }, label);
}

/** @param {string} id */
export function workshopLink(id) {
  return h("a", { href: path`#/workshops/${id}` }, id);
}

/** @param {Api.Job} job */
export function statusBadge(job) {
  const sign = h("span", { "aria-hidden": "true" }, `${SIGNS[job.status]} `);
  const isStopping = job.cancel_requested && !hasEnded(job);
  return h("span", { class: `badge ${job.status}` }, sign, isStopping ? "stopping" : job.status);
}

/** @param {Api.JobView["holdup"]} holdup */
export const holdupNotice = (holdup) => holdup && notice(HOLDUPS[holdup]);
