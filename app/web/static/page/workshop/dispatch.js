// What each machine runs or should start now, and what the plan gives it next.

import { fill, h, section, table } from "../../chart/dom.js";
import { path } from "../api.js";
import { longestLength } from "../floor/lot-links.js";
import { presentLines, turnLines } from "../floor/machine-lines.js";
import { shiftOf } from "./changes.js";

const PLACES = ["Next", "Then", "After that"];
const LAYOUTS = ["three-ahead", "two-ahead", "one-ahead", "wrapped"]; // widest first
const CELL_WIDTH = 22; // characters, for the ids of a batch
const MARKS = { moved: "⇄ moved", reordered: "⇅ reordered", added: "+ new" };

export class DispatchList {
  #table = h("div", { class: "dispatch" });
  element = section("What to run next", this.#table);

  constructor() {
    addEventListener("resize", () => this.#fitWidth());
  }

  show({ id, status, changes }) {
    const tagsOf = (lots) => changeTags(lots, changes);
    const rowOf = (machine) => {
      const turns = status.turnsAfterStart(machine.id);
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
    const box = this.#table.firstChild;
    for (const layout of LAYOUTS) {
      this.#table.dataset.layout = layout;
      if (!box || box.scrollWidth <= box.clientWidth) return;
    }
  }
}

function idsPerCell(lots) {
  return Math.max(1, Math.floor(CELL_WIDTH / (longestLength(lots) + 2)));
}

function machineLink(workshop, machine) {
  const href = path`#/workshops/${workshop}/machines/${machine}`;
  return h("a", { href }, machine);
}

function changeTags(lots, changes) {
  const marks = new Set(lots.filter((lot) => changes.has(lot)).map((l) => markOf(changes.get(l))));
  return [...marks].map((mark) => [h("span", { class: "tag changed" }, mark), " "]);
}

function markOf(change) {
  return MARKS[change.change] ?? (shiftOf(change) > 0 ? "→ later" : "← earlier");
}
