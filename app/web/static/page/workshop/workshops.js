// The list of workshops.

import { fill, h, table } from "../../chart/dom.js";
import { demoPanel } from "../demo/demo.js";
import { Pager } from "../pager.js";
import { viewersClock, workshopLink } from "../status.js";

/** @import { Poller } from "../poller.js" */

const HEADINGS = ["Workshop", `Next re-solve (${viewersClock.zone})`, "Defined"];

/** @param {Poller} poller */
export function newView(poller) {
  const list = h("div");
  const demo = demoPanel();
  const pager = new Pager(poller, "Previous", "Next");

  async function refresh() {
    /** @type {Api.WorkshopList} */
    const { items } = await pager.read("page/workshops", 50);
    const nothing = h(
      "p",
      {},
      "There are no workshops yet. An MES defines one with PUT /v1/workshops/{id}.",
    );
    fill(list, items.length ? table("Workshops", HEADINGS, items.map(cellsOf)) : nothing);
    await demo.offerIf(!items.length);
    return 5;
  }

  const header = h("header", {}, h("h1", {}, "Workshops"));
  return {
    element: h("div", { class: "whole-tables" }, header, list, pager.element, demo.element),
    refresh,
  };
}

/** @param {Api.ListedWorkshop} workshop */
function cellsOf({ id, next_solve_at, follows_events, defined_at }) {
  const trigger = follows_events ? "After new events" : "On request";
  const next = next_solve_at ? viewersClock.short(next_solve_at) : trigger;
  return [workshopLink(id), next, viewersClock.short(defined_at)];
}
