// What each machine runs or should start now, and what the plan gives it next.

import { fill, h, section, table } from "../../chart/dom.js";
import { path } from "../api.js";
import { longestLength } from "../floor/lot-links.js";
import { presentLines, turnLines } from "../floor/machine-lines.js";
import { shiftOf } from "./changes.js";

/** @import { Turn } from "../floor/floor-status.js" */
/** @import { TagsOf } from "../floor/machine-lines.js" */
/** @import { LiveWorkshop } from "./live-workshop.js" */

const PLACES = ["Next", "Then", "After that"];
const LAYOUTS = ["three-ahead", "two-ahead", "one-ahead", "wrapped"]; // widest first
const CELL_WIDTH = 22; // characters, for the ids of a batch
/** @type {Partial<Record<Api.Change["change"], string>>} */
const MARKS = { moved: "⇄ moved", reordered: "⇅ reordered", added: "+ new" };

export class DispatchList {
  #table = h("div", { class: "dispatch" });
  element = section("What to run next", this.#table);

  constructor() {
    addEventListener("resize", () => this.#fitWidth());
  }

  /** @param {LiveWorkshop} workshop */
  show({ id, latest: { status, changes } }) {
    /** @type {TagsOf} */
    const tagsOf = (lots, bar) => {
      /** @param {Api.Change} change */
      const isShown = ({ lot, step }) => status.barOf(lot, step) === (bar ?? status.barOf(lot));
      return changeTags(lots.flatMap((lot) => changes.get(lot) ?? []).filter(isShown));
    };
    /** @param {Api.MachineStatus} machine */
    const rowOf = (machine) => {
      const turns = status.turnsAfterStart(machine.id);
      /** @param {Turn} [turn] */
      const cellOf = (turn) => turn && turnLines(turn, status, idsPerCell(turn.lots), tagsOf);
      const mostLots = machine.start_now ? idsPerCell(machine.start_now.lots) : 1;
      return [
        machineLink(id, machine.id),
        presentLines(machine, status, mostLots, tagsOf),
        ...PLACES.map((_, place) => cellOf(turns[place])),
      ];
    };
    const rows = status.floor.machines.map(rowOf);
    fill(this.#table, table("Lots by machine", ["Machine", "Now", ...PLACES], rows));
    this.#fitWidth();
  }

  /** Ids often differ only at their end, so later lots give way and no id is cut. */
  #fitWidth() {
    const box = this.#table.firstElementChild;
    for (const layout of LAYOUTS) {
      this.#table.dataset.layout = layout;
      if (!box || box.scrollWidth <= box.clientWidth) return;
    }
  }
}

/** @param {string[]} lots */
function idsPerCell(lots) {
  return Math.max(1, Math.floor(CELL_WIDTH / (longestLength(lots) + 2)));
}

/** @param {string} workshop @param {string} machine */
function machineLink(workshop, machine) {
  const href = path`#/workshops/${workshop}/machines/${machine}`;
  return h("a", { href }, machine);
}

/** @param {Api.Change[]} changes */
function changeTags(changes) {
  const marks = new Set(changes.map(markOf));
  return [...marks].map((mark) => [h("span", { class: "tag changed" }, mark), " "]);
}

/** @param {Api.Change} change */
function markOf(change) {
  return MARKS[change.change] ?? (shiftOf(change) > 0 ? "→ later" : "← earlier");
}
