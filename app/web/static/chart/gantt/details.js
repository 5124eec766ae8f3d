// What a bar, a lane or a moment on a machine means, as a title and lines of text.

import { downtimeBetween } from "../downtime.js";
import { moveLines, reticleDetails } from "../reticles.js";
import { breachesOf, lapsesOf, lateLotsOf } from "../schedule.js";
import { leftOutLines, linkLine, nameOf, timingLines } from "../timing.js";
import { count, duration, isolated, list, number, percent, roundDuration } from "../words.js";
import { barAt } from "./rows.js";
import { linkAt } from "./windows.js";

/** @import { Clock } from "../clock.js" */
/** @import { Span } from "../downtime.js" */
/** @import { Bar, Machine, Schedule, Timing } from "../schedule.js" */
/** @import { Lane } from "./lanes.js" */
/** @import { Spot } from "./pointer.js" */
/** @import { ReticleRow, Row, WindowRow } from "./rows.js" */
/** @import { IsSought } from "./search.js" */

/**
 * Whatever is at a spot, or null for nothing.
 * @param {Spot} spot @param {Schedule} schedule @param {IsSought} isSought
 */
export function detailsAt({ row, time, y, slack }, schedule, isSought) {
  if (row.windows) return windowDetailsAt(row, time, y, schedule);
  if (row.lane) return laneDetails(row.lane, schedule);
  if (row.reticle) return reticleDetailsAt(row, time, slack, schedule, isSought);
  const { machine } = row;
  const bar = machine.bars.find(({ freeSince, end }) => freeSince <= time && time < end);
  const lapsing = machine.pairs.flatMap(({ family, lapses }) =>
    lapses
      .filter((lapse) => Math.abs(lapse - time) <= slack)
      .map((lapse) => `✕ ${isolated(family.id)} lapses at ${schedule.clock.label(lapse)}`),
  );
  const window = machine.downtime.find(({ start, end }) => start <= time && time < end);
  if (window && !machine.isDown && !(bar && time >= bar.setupStart)) {
    return [machine.id, `Downtime ${spanOf(window, schedule.clock)}`, ...lapsing];
  }
  if (bar) return [...barDetails(bar, schedule, isSought), ...lapsing];
  if (machine.isDown) return machineDetails(machine, schedule);
  if (time >= 0 && time < machine.availableAt) {
    const doing = machine.running.length
      ? `Running ${list(machine.running, 25)}; busy`
      : "Busy or down";
    return [machine.id, `${doing} until ${schedule.clock.label(machine.availableAt)}`, ...lapsing];
  }
  return lapsing.length ? [machine.id, ...lapsing] : null;
}

/**
 * @param {ReticleRow} row @param {number} time @param {number} slack @param {Schedule} schedule
 * @param {IsSought} isSought
 */
function reticleDetailsAt(row, time, slack, schedule, isSought) {
  const bar = barAt(row, time);
  if (bar) return barDetails(bar, schedule, isSought);
  const { id, moves } = row.reticle;
  const move = moves.find(({ earliest, neededBy }) => earliest - slack <= time && time <= neededBy);
  return move ? [`Reticle ${isolated(id)}`, ...moveLines(move, schedule.clock)] : null;
}

/** @param {WindowRow} row @param {number} time @param {number} y @param {Schedule} schedule */
function windowDetailsAt(row, time, y, { clock }) {
  const link = linkAt(row, time, y);
  if (!link) return null;
  return [
    link.lot,
    linkLine(link, clock),
    `Window ${spanOf({ start: link.opensAt, end: link.limitAt }, clock)}`,
    `Step ${isolated(link.to)} starts at ${clock.label(link.closing.bar.start)}`,
  ];
}

/** @param {Row} row @param {Schedule} schedule */
export function rowDetails({ machine, lane, reticle, windows }, schedule) {
  if (windows) {
    const breached = windows.filter(({ link }) => link.overrun > 0).length;
    return [machine.id, count(windows.length, "queue time"), `${number(breached)} breached`];
  }
  if (reticle) return reticleDetails(reticle);
  return lane ? laneDetails(lane, schedule) : machineDetails(machine, schedule);
}

/**
 * What has become of a lot that has no bar, if anything is known of it.
 * @param {string} lot @param {Schedule} schedule
 */
export function absenceOf(lot, schedule) {
  const { machines, setting, leftOut } = schedule;
  if (leftOut.has(lot)) return leftOutLines(lot, schedule).join(". ");
  const busy = [...machines.values()].find(({ running }) => running.includes(lot));
  if (busy) return `It was already running on ${isolated(busy.id)}`;
  return setting.unplanned.includes(lot) ? "It is waiting, but is not in this plan" : null;
}

/**
 * A long batch is cut short, so the lots that are sought come first.
 * @param {Bar} bar @param {Schedule} schedule @param {IsSought} isSought
 * @param {Timing[]} timings Those whose waits and dates are told.
 */
export function barDetails(bar, schedule, isSought, timings = bar.timings) {
  const { clock, lots, hasRoutes } = schedule;
  const soughtFirst = bar.lots.toSorted((a, b) => Number(isSought(b)) - Number(isSought(a)));
  const isBatch = bar.batch != null;
  const weight = isBatch ? 1 : (lots.get(bar.lots[0])?.weight ?? 1);
  return [
    isBatch ? `Batch ${bar.batch}` : nameOf(bar.timings[0], hasRoutes),
    `${isolated(bar.family.id)} on ${isolated(bar.machine.id)}`,
    spanOf(bar, clock),
    bar.fill >= 0 && `${percent(bar.fill)} full: ${number(bar.load)} of ${number(bar.room)}`,
    isBatch && `${count(bar.lots.length, "lot")}: ${list(soughtFirst, 25)}`,
    weight !== 1 && `Weight ${number(weight)}`,
    bar.reticle != null && `Reticle ${isolated(bar.reticle)}`,
    ...(bar.move ? moveLines(bar.move, clock) : []),
    ...timingLines(timings, schedule, isSought),
    idling(bar),
    bar.setup > 0 && `Setup first: ${duration(bar.setup)}`,
    bar.qualRun > 0 && `Qual-run first: ${duration(bar.qualRun)}`,
    bar.isFrozen && "Frozen: keeps its machine and order",
  ].filter(Boolean);
}

/** @param {Span} span @param {Clock} clock */
function spanOf({ start, end }, clock) {
  return `${clock.label(start)} to ${clock.label(end)} (${duration(end - start)})`;
}

/** @param {Bar} bar */
function idling({ machine, setupStart, freeSince, release, start, lots, family, timings }) {
  const seconds = setupStart - freeSince - downtimeBetween(machine, freeSince, setupStart);
  if (Math.round(1000 * seconds) <= 0) return null;
  const idle = `The machine waits ${roundDuration(seconds)}`;
  if (release === start)
    return `${idle} for ${lots.length > 1 ? "the last" : "this"} lot to arrive`;
  if (timings[0].waitedFor || family.maxIdleTime == null) return idle;
  return `${idle}; a later start keeps the qualification longer`;
}

/** @param {Lane} lane @param {Schedule} schedule */
function laneDetails({ machine, family, renewals, gaps, isLostAtStart }, { clock }) {
  const limits = [
    family.maxIdleTime != null && duration(family.maxIdleTime),
    family.maxIdleLots != null && count(family.maxIdleLots, "other lot"),
  ].filter(Boolean);
  /** @param {Lane["gaps"][number]} gap @param {number} index */
  const gapInWords = ({ start, end, isMended }, index) => {
    const loss =
      isLostAtStart && index === 0 ? "Lapsed already" : `Lapses at ${clock.label(start)}`;
    return isMended
      ? `${loss}; requalified at ${clock.label(end)}`
      : `${loss}, and is not requalified`;
  };
  return [
    `${isolated(family.id)} on ${isolated(machine.id)}`,
    limits.length ? `May go unused for ${limits.join(" or ")}` : "Has no threshold",
    renewals.length
      ? `Renewed at ${list(renewals.map((time) => clock.label(time)))}`
      : "Never renewed",
    ...(gaps.length ? gaps.map(gapInWords) : ["Valid to the end"]),
  ];
}

/** @param {Machine} machine @param {Schedule} schedule */
function machineDetails(machine, { clock, hasRoutes }) {
  const { id, bars, pairs, downtime, isDown } = machine;
  if (isDown) return [id, "Down until further notice"];
  const lots = bars.reduce((sum, bar) => sum + bar.lots.length, 0);
  const [late, breaches] = [bars.flatMap(lateLotsOf).length, bars.flatMap(breachesOf).length];
  return [
    id,
    count(lots, hasRoutes ? "step" : "lot"),
    pairs.length > 0 && count(lapsesOf(machine).length, "lapse"),
    late > 0 && count(late, "late lot"),
    breaches > 0 && count(breaches, "breached queue time"),
    downtime.length > 0 && `Downtime ${list(downtime.map((window) => spanOf(window, clock)))}`,
  ].filter(Boolean);
}
