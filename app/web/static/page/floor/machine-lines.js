// A machine's present and its lots ahead, each in two lines, for the overview and its own screen.

import { defined } from "../../chart/defined.js";
import { h } from "../../chart/dom.js";
import { swatch } from "../../chart/gantt/labels.js";
import { placeName } from "../../chart/reticles.js";
import { DAY, list, MINUTE, roughDuration, roundDuration } from "../../chart/words.js";
import { lotLinks } from "./lot-links.js";
import { obstacleWords } from "./obstacles.js";

/** @import { Instant } from "../../chart/clock.js" */
/** @import { Child } from "../../chart/dom.js" */
/** @import { Bar } from "../../chart/schedule.js" */
/** @import { FloorStatus, Turn } from "./floor-status.js" */

/** @typedef {(lots: string[], bar?: Bar) => Child} TagsOf */

/** @param {Child} first @param {...Child} details */
const lines = (first, ...details) => [
  h("div", { class: "first" }, first),
  h("div", { class: "quiet" }, details),
];

/**
 * What a machine is doing, or what it should do if it is free.
 * @param {Api.MachineStatus} machine @param {FloorStatus} status @param {number} [mostLots]
 * @param {TagsOf} tagsOf
 */
export function presentLines(machine, status, mostLots, tagsOf = () => []) {
  const { state, running, down_until, downtime_until, busy_until, start_now, awaited } = machine;
  /** @param {Instant | null} instant */
  const until = (instant) => instant && `until ${status.clock.short(instant)}`;
  const lots = lotLinks(running, status, mostLots, status.running);
  if (state === "down") {
    const down = h("strong", { class: "bad" }, "✕ Down");
    return lines(down, until(down_until), running.length > 0 && [" with ", lots]);
  }
  if (state === "running") {
    const ends = running.map((lot) => status.running.get(lot)?.ends_at).filter(Boolean);
    const end = Math.max(0, ...ends.map(Date.parse));
    const overrun = end && status.until(end) < -MINUTE && `due to end ${status.clock.short(end)}`;
    return lines(["Running ", lots], overrun || (end > 0 && until(end)));
  }
  if (start_now) {
    const order = [
      h("strong", { class: "go" }, "▶ Start "),
      lotLinks(start_now.lots, status, mostLots),
    ];
    const notes = [
      status.waiting.get(start_now.lots[0])?.family,
      ...preparationOf(machine.id, start_now),
    ].join(" · ");
    return lines(order, tagsOf(start_now.lots), h("span", { title: notes }, notes));
  }
  if (downtime_until) return lines("Planned downtime", until(downtime_until));
  if (busy_until) return lines("Busy", until(busy_until));
  if (awaited) return waitLines(machine.id, awaited, status);
  if (machine.withheld.length) {
    const reason = `${list(machine.withheld, 3)}: a later step cannot be planned, so a queue time would be breached`;
    return lines("Do not start", h("span", { title: reason }, reason));
  }
  const isStopped = machine.next.length > 0;
  return lines(h("span", { class: "quiet" }, "Idle"), isStopped && "no planned lot can start");
}

/** @param {string} machine @param {Api.Awaited} awaited @param {FloorStatus} status */
function waitLines(machine, { lots, until }, status) {
  const { bar } = defined(status.turnsOf(machine).find((turn) => turn.lots.includes(lots[0])));
  const reason = `for ${list(lots, 3)}: ${obstacleWords(lots[0], bar, status)}`;
  const heldUntil = status.listed(lots[0], bar)?.held_until;
  const end = heldUntil && status.until(heldUntil) < status.until(until) ? heldUntil : until;
  const order = `Wait until ${status.clock.short(end)}${heldUntil ? "" : " at most"}`;
  return lines(order, h("span", { title: reason }, reason));
}

/**
 * What to do before the lots of `start_now` begin, in order.
 * @param {string} id @param {Api.StartNow} start
 */
export function preparationOf(id, { reticle, reticle_at: place, setup, qual_run }) {
  const fetching = `Fetch reticle ${reticle} from ${placeName(place)}`;
  return [
    reticle != null && (place === id ? `Reticle ${reticle} is here` : fetching),
    setup > 0 && `Setup of ${roundDuration(setup)}`,
    qual_run > 0 && `Qual-run of ${roundDuration(qual_run)}`,
  ].filter(Boolean);
}

/**
 * A lot or a batch of the plan. What is wrong comes first, since a narrow cell cuts the end.
 * @param {Turn} turn @param {FloorStatus} status @param {number} [mostLots] @param {TagsOf} tagsOf
 */
export function turnLines(turn, status, mostLots, tagsOf = () => []) {
  const { bar, lots } = turn;
  const notes = [
    bar.family.id,
    bar.setup > 0 && `setup at ${status.time(bar.setupStart)}`,
    bar.qualRun > 0 && `qual-run at ${status.time(bar.qualRunStart)}`,
    bar.reticle != null && `reticle ${bar.reticle}`,
    bar.isFrozen && "frozen",
  ].filter(Boolean);
  const troubles = troublesOf(turn, status);
  const isRoutine = !turn.stuck.length && lots.some((lot) => status.obstacleOf(lot, bar));
  return lines(
    [`${briefTime(bar.start, status)} `, lotLinks(lots, status, mostLots)],
    !isRoutine && troubles.map((trouble) => [trouble, " "]),
    tagsOf(lots, bar),
    h("span", { title: notes.join(" · ") }, swatch(bar.family), notes.join(" · ")),
    isRoutine && troubles.map((trouble) => [" · ", trouble]),
  );
}

/** @param {Turn} turn @param {FloorStatus} status */
function troublesOf({ bar, lots, stuck }, status) {
  const hindered = lots.filter((lot) => status.obstacleOf(lot, bar));
  const lateness = status.now - bar.start;
  if (!hindered.length) {
    return lateness < MINUTE
      ? []
      : [h("strong", { class: "bad" }, `${roughDuration(lateness)} late`)];
  }
  const byReason = Map.groupBy(hindered, (lot) => obstacleWords(lot, bar, status));
  return [...byReason].map(([reason, some]) => {
    const isStuck = some.some((lot) => stuck.includes(lot));
    const which = some.length < lots.length ? ` ${some.join(", ")}` : "";
    const text = `${isStuck ? "✕ Cannot start" : "Not yet"}${which}: ${reason}.`;
    return h("strong", { class: isStuck ? "obstacle bad" : "obstacle", title: text }, text);
  });
}

/**
 * Within a few days the weekday is enough, and a date would leave no room for the lot.
 * @param {number} seconds @param {FloorStatus} status
 */
function briefTime(seconds, status) {
  const time = status.time(seconds);
  return Math.abs(seconds - status.now) < 3 * DAY ? time.replace(/ .* /, " ") : time;
}
