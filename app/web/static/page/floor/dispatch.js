// What each machine runs now, and what the plan gives it next.

import { fill, h, section, table } from "../../chart/dom.js";
import { swatch } from "../../chart/gantt/labels.js";
import { DAY, MINUTE, roughDuration } from "../../chart/words.js";
import { path } from "../api.js";
import { shiftOf } from "../workshop/changes.js";
import { longestLength, lotLinks } from "./lot-links.js";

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
    const rowOf = (machine) => {
      const turns = status.turnsOf(machine.id);
      const cellOf = (turn) => turn && turnLines(turn, status, changes, idsPerCell(turn.lots));
      return [
        machineLink(id, machine.id),
        occupationLines(machine, status, 1),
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

const lines = (first, ...details) => [
  h("div", { class: "first" }, first),
  h("div", { class: "quiet" }, details),
];

/** What a machine is doing. It is idle only if neither the events nor the plan occupy it. */
export function occupationLines(machine, status, mostLots) {
  const { state, running, down_until, downtime_until, busy_until } = machine;
  const until = (instant) => instant && `until ${status.clock.short(instant)}`;
  const lots = lotLinks(running, status, mostLots, status.running);
  if (state === "down") {
    const down = h("strong", { class: "bad" }, "✕ Down");
    return lines(down, until(down_until), running.length > 0 && [" with ", lots]);
  }
  if (state === "running") {
    const ends = running.map((lot) => status.running.get(lot).ends_at).filter(Boolean);
    const end = Math.max(0, ...ends.map(Date.parse));
    const overrun = end && status.until(end) < -MINUTE && `due to end ${status.clock.short(end)}`;
    return lines(["Running ", lots], overrun || (end > 0 && until(end)));
  }
  if (downtime_until) return lines("Planned downtime", until(downtime_until));
  if (busy_until) return lines("Busy", until(busy_until));
  const bar = status.turnsOf(machine.id)[0]?.bar;
  if (!bar || status.now < bar.setupStart) return lines(h("span", { class: "quiet" }, "Idle"));
  if (status.now >= bar.start) return lines("Due to start");
  const [work, end] =
    status.now < bar.qualRunStart ? ["Setup", bar.qualRunStart] : ["Qual-run", bar.start];
  return lines(work, `planned until ${status.time(end)}`);
}

/** A lot or a batch in two lines. What is wrong comes first, since a narrow cell cuts the end. */
export function turnLines({ bar, lots, obstacle }, status, changes, mostLots) {
  const lateness = status.now - bar.start;
  const trouble = obstacle
    ? `✕ Cannot start: ${obstacle}`
    : lateness >= MINUTE && `${roughDuration(lateness)} late`;
  const notes = [
    bar.family.id,
    bar.setup > 0 && `setup at ${status.time(bar.setupStart)}`,
    bar.qualRun > 0 && `qual-run at ${status.time(bar.qualRunStart)}`,
    bar.reticle != null && `reticle ${bar.reticle}`,
    bar.isFrozen && "frozen",
  ].filter(Boolean);
  const marks = new Set(lots.filter((lot) => changes.has(lot)).map((l) => markOf(changes.get(l))));
  return lines(
    [`${briefTime(bar.start, status)} `, lotLinks(lots, status, mostLots)],
    trouble && [h("strong", { class: "bad" }, trouble), " "],
    [...marks].map((mark) => [h("span", { class: "tag changed" }, mark), " "]),
    h("span", { title: notes.join(" · ") }, swatch(bar.family), notes.join(" · ")),
  );
}

/** Within a few days the weekday is enough, and a date would leave no room for the lot. */
function briefTime(seconds, status) {
  const time = status.time(seconds);
  return Math.abs(seconds - status.now) < 3 * DAY ? time.replace(/ .* /, " ") : time;
}

function markOf(change) {
  return MARKS[change.change] ?? (shiftOf(change) > 0 ? "→ later" : "← earlier");
}
