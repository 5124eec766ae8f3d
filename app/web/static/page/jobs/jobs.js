// The list of jobs, newest first.

import { fill, h, table } from "../../chart/dom.js";
import { openLevel } from "../../chart/scores.js";
import { get } from "../api.js";
import { demoPanel } from "../demo/demo.js";
import { Pager } from "../pager.js";
import { rights } from "../rights.js";
import {
  hasEnded,
  jobLink,
  runTimeOf,
  statusBadge,
  viewersClock,
  workshopLink,
} from "../status.js";
import { submitPanel } from "./submit.js";

/** @import { Poller } from "../poller.js" */

/** @type {Api.Status[]} */
const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const HEADINGS = ["Job", "Status", "Result", "Workshop", "Submitted", "Took"];

/** @param {Poller} poller */
export function newView(poller) {
  const list = h("div");
  const demo = demoPanel();
  const pager = new Pager(poller, "Newer", "Older");
  /** @type {HTMLSelectElement} */
  const filter = h(
    "select",
    { onchange: () => (pager.filter = { status: filter.value }) },
    h("option", { value: "" }, "any"),
    STATUSES.map((status) => h("option", {}, status)),
  );
  filter.value = pager.filter.status ?? "";
  const submitting = Object.assign(submitPanel(), { hidden: true });
  const header = h("header", {}, h("h2", {}, "Latest jobs"), h("label", {}, "Status ", filter));

  async function refresh() {
    const status = filter.value;
    const [page, workshops] = await Promise.all([
      /** @type {Promise<Api.JobPage>} */ (pager.read("v1/jobs", 25)),
      /** @type {Promise<Api.WorkshopPage>} */ (get("v1/workshops?limit=1")),
    ]);
    submitting.hidden = !(await rights()).mayWriteAll;
    const nothing = status ? `No job has the status ${status}.` : "There are no jobs yet.";
    fill(
      list,
      page.items.length ? table("Jobs", HEADINGS, page.items.map(cellsOf)) : h("p", {}, nothing),
    );
    demo.offerIf(!workshops.items.length);
    return page.items.every(hasEnded) ? 2 : 1;
  }

  const latest = h("section", { class: "whole-tables" }, header, list, pager.element);
  const element = h("div", {}, h("h1", {}, "Jobs"), submitting, demo.element, latest);
  return { element, refresh };
}

/** @param {Api.Job} job */
function cellsOf(job) {
  return [
    jobLink(job),
    statusBadge(job),
    outcomeOf(job),
    job.workshop && workshopLink(job.workshop),
    viewersClock.exact(job.created_at),
    runTimeOf(job),
  ];
}

/** @param {Api.Job} job */
function outcomeOf(job) {
  if (job.error) return job.error.detail;
  if (!job.progress) return hasEnded(job) ? "No schedule" : "No schedule yet";
  if (job.progress.score[0] > 0) return "Lots left out"; // It may be all, which is no optimum.
  if (openLevel(job.progress) < 0) return "Optimal";
  return hasEnded(job) ? "Best found" : "Improving";
}
