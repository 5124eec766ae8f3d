// A what-if beside its baseline. Both count the running lots, which no schedule holds.

import { defined } from "../../chart/defined.js";
import { h, notice, table } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { mean } from "../../chart/summary.js";
import { count, MINUTE, number, roundDuration } from "../../chart/words.js";
import { lotLink } from "../floor/lot-links.js";

/** @import { FloorStatus } from "../floor/floor-status.js" */

/** @typedef {ReturnType<typeof sideOf>} Side */
/** @typedef {(Api.Row | undefined)[]} BothRows A step's row on each side. It has one at least. */

const SIDES = ["With it up", "If it goes down"];

/** @param {Api.WhatIfResult} result @param {string} machine @param {FloorStatus} status */
export function comparisonOf(result, machine, status) {
  const { clock } = status;
  const up = sideOf(result.baseline, result.baseline_schedule, result.baseline_running, status);
  const down = sideOf(result.metrics, result.schedule, result.running, status);
  /** @param {(side: Side) => string} cellOf */
  const both = (cellOf) => [up, down].map(cellOf);
  /** @param {keyof Api.Metrics} metric */
  const counted = (metric) => both(({ metrics }) => number(metrics[metric] ?? 0));
  const lost = [...up.ends.keys()].filter((visit) => !down.ends.has(visit)).length;
  const caveat = lost > 0 && ` (${count(lost, "lot")} would not end)`;
  /** @param {Side} side */
  const lastEnd = ({ ends }) =>
    ends.size ? clock.short([...ends.values()].reduce((a, b) => Math.max(a, b))) : "–";
  /** @param {string} lot @returns {(side: Side) => string} */
  const endOf = (lot) => (side) => {
    const end = side.running.find((run) => run.lot === lot)?.end_at;
    return end ? clock.short(end) : "Not until it is up";
  };
  const figures = [
    ["Lots late", ...both((side) => number(side.lateLots))],
    ["Queue-time breaches", ...counted("queue_time_breaches")],
    ["Lots unscheduled", ...counted("unscheduled_lots")],
    ["Qualification lapses", ...counted("disqualifications")],
    ["Mean delay", "–", [meanDelay(up, down), caveat]],
    ["Last lot ends", lastEnd(up), [lastEnd(down), caveat]],
    ...result.running
      .filter((run) => run.machine === machine)
      .map(({ lot }) => [`${lot}, running now, ends`, ...both(endOf(lot))]),
  ];
  const warnings = result.warnings.filter(({ code }) => code !== "machine_down");
  const notices = warnings.map(({ detail }) => notice(`Warning: ${detail}`));
  const headings = ["Figure", ...SIDES];
  return [h("div", {}, table("Comparison", headings, figures), notices), movesOf(up, down, status)];
}

/**
 * A running lot may have its next visit in the schedule too, so `ends` tells them apart.
 * A lot on a route ends with its last step.
 * @param {Api.Metrics} metrics @param {Api.Row[]} schedule
 * @param {Api.WhatIfResult["running"]} running @param {FloorStatus} status
 */
function sideOf(metrics, schedule, running, status) {
  const leaving = running.filter(({ lot, step }) => status.isLastStep(lot, step));
  const lastRows = schedule.filter(({ lot, step }) => status.isLastStep(lot, step));
  /**
   * @param {string} state @param {Pick<Api.Row, "lot" | "end_at">[]} lots
   * @returns {[string, number][]}
   */
  const endsOf = (state, lots) =>
    lots.flatMap(({ lot, end_at }) => (end_at ? [[`${state} ${lot}`, Date.parse(end_at)]] : []));
  /** @param {(typeof running)[number]} run */
  const isLate = ({ due, end_at }) => due && (!end_at || Date.parse(end_at) > Date.parse(due));
  return {
    metrics,
    lateLots: (metrics.late_lots ?? 0) + running.filter(isLate).length,
    running,
    rows: new Map(schedule.map((row) => [JSON.stringify([row.lot, row.step]), row])),
    ends: new Map([...endsOf("running", leaving), ...endsOf("waiting", lastRows)]),
  };
}

/**
 * Over the lots that end on both sides. They may gain by those that do not, which is no delay.
 * @param {Side} up @param {Side} down
 */
function meanDelay(up, down) {
  const shared = [...down.ends].filter(([visit]) => up.ends.has(visit));
  if (!shared.length) return "–";
  const delay = mean(shared.map(([visit, end]) => end - defined(up.ends.get(visit)))) / 1000;
  return delay < MINUTE ? "None" : `${roundDuration(delay)} later`;
}

/** @param {Side} up @param {Side} down @param {FloorStatus} status */
function movesOf(up, down, status) {
  const pairs = [...new Set([...up.rows.keys(), ...down.rows.keys()])]
    .map((key) => [up.rows.get(key), down.rows.get(key)])
    .filter(([before, after]) => before?.machine !== after?.machine);
  if (!pairs.length) return h("p", {}, "No lot would change its machine.");
  /** @param {BothRows} rows */
  const known = ([before, after]) => defined(before ?? after);
  /** @param {Api.Row} [row] */
  const placeOf = (row) =>
    row ? `${row.machine} at ${status.clock.short(defined(row.start_at))}` : "Unscheduled";
  /** @param {Api.Row} row */
  const nameOf = ({ lot, step }) => [
    lotLink(lot),
    status.stepsOf(lot).length > 0 && `, step ${step}`,
  ];
  const lots = new LongTable("Lots that would move", ["Lot", ...SIDES]);
  pairs.sort((a, b) => known(a).start - known(b).start);
  lots.show(pairs, (pair) => [nameOf(known(pair)), ...pair.map(placeOf)]);
  return lots.element;
}
