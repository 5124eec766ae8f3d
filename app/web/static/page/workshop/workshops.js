// The list of workshops.

import { button, fill, h, table } from "../../chart/dom.js";
import { answeredAt, download, path } from "../api.js";
import { demoPanel } from "../demo/demo.js";
import { Feedback } from "../feedback.js";
import { freshnessNotices } from "../floor/freshness.js";
import { Pager } from "../pager.js";
import { viewersClock, workshopLink } from "../status.js";
import { newWorkshopPanel } from "./new-workshop.js";

/** @import { Poller } from "../poller.js" */

const HEADINGS = ["Workshop", `Next re-solve (${viewersClock.zone})`, "Defined", "Definition"];

/** @param {Poller} poller */
export function newView(poller) {
  const list = h("div");
  const demo = demoPanel();
  const creation = newWorkshopPanel();
  const feedback = new Feedback();
  const pager = new Pager(poller, "Previous", "Next");

  async function refresh() {
    /** @type {Api.WorkshopList} */
    const { items } = await pager.read("page/workshops", 50);
    const nothing = h("p", {}, "There are no workshops yet.");
    const rows = items.map((workshop) => cellsOf(workshop, feedback));
    fill(list, items.length ? table("Workshops", HEADINGS, rows) : nothing);
    await creation.offerToWriters();
    await demo.offerIf(!items.length);
    return 5;
  }

  const header = h("header", {}, h("h1", {}, "Workshops"));
  const parts = [header, feedback.element, list, pager.element, creation.element, demo.element];
  return {
    element: h("div", { class: "whole-tables" }, parts),
    refresh,
  };
}

/** @param {Api.ListedWorkshop} workshop @param {Feedback} feedback */
function cellsOf({ id, next_solve_at, follows_events, defined_at, freshness }, feedback) {
  const trigger = follows_events ? "After new events" : "On request";
  const next = next_solve_at ? viewersClock.short(next_solve_at) : trigger;
  const save = () => download(path`v1/workshops/${id}/definition.xlsx`, "workshop.xlsx");
  const workbook = button("Download XLSX", feedback.guard("The download failed", save));
  const notices = freshnessNotices(freshness, answeredAt, viewersClock);
  return [workshopLink(id), [next, notices], viewersClock.short(defined_at), workbook];
}
