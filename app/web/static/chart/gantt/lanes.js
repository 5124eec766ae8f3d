// A machine's qualifications over time. The lapses are the result's; only the shape is made here.

/** @import { Span } from "../downtime.js" */
/** @import { Bar, Family, Machine, Schedule } from "../schedule.js" */

/** @typedef {ReturnType<typeof lanesOf>[number]} Lane */
/** @typedef {{ since: number, lots: number }} Age */

/**
 * For each family: its renewals, its lapsed stretches, and how much is left of it in between.
 * @param {Machine} machine @param {Schedule} schedule
 */
export function lanesOf(machine, schedule) {
  const entries = (machine.given.qualifications ?? []).filter((entry) => typeof entry !== "string");
  const atStart = new Map(entries.map((entry) => [entry.family, entry]));
  return machine.pairs.map(({ family, lapses }) => {
    const { idle_time = 0, idle_lots = 0, lapsed = false } = atStart.get(family.id) ?? {};
    const age = { since: -schedule.seconds(idle_time), lots: idle_lots };
    const renewals = machine.bars.filter((bar) => bar.family === family).map((bar) => bar.start);
    const isLostAtStart = lapsed || shareLeft(family, age, 0) < 0;
    const gaps = [...(isLostAtStart ? [0] : []), ...lapses].map((start) => {
      const mended = renewals.find((time) => time >= start);
      return { start, end: mended ?? schedule.end, isMended: mended !== undefined };
    });
    const outline = outlineOf(family, age, machine.bars, gaps, schedule.end);
    return { machine, family, renewals, lapses, gaps, isLostAtStart, outline };
  });
}

/**
 * 1 just after a renewal, 0 at the threshold that is nearer, and below 0 past it.
 * @param {Family} family @param {Age} age @param {number} time
 */
function shareLeft({ maxIdleTime, maxIdleLots }, age, time) {
  /** @param {number} used @param {number | null} [most] */
  const share = (used, most) => (most == null ? 1 : most ? 1 - used / most : used ? -1 : 0);
  return Math.min(share(time - age.since, maxIdleTime), share(age.lots, maxIdleLots));
}

/**
 * The corners of the share that is left: it drains with time, and drops with each other lot.
 * @param {Family} family @param {Age} firstAge @param {Bar[]} bars @param {Span[]} gaps
 * @param {number} end
 */
function outlineOf(family, firstAge, bars, gaps, end) {
  let age = firstAge;
  let isLost = false;
  /** @type {[time: number, share: number][]} */
  const corners = [];
  /** @param {number} time */
  const mark = (time) =>
    corners.push([time, isLost ? 0 : Math.max(0, shareLeft(family, age, time))]);
  /** @type {(Span & { family?: Family })[]} */
  const moments = [...gaps, ...bars].sort((a, b) => a.start - b.start);
  mark(0);
  for (const moment of moments) {
    mark(moment.start);
    if (moment.family === family) [age, isLost] = [{ since: moment.start, lots: 0 }, false];
    else if (moment.family) age = { ...age, lots: age.lots + 1 };
    else isLost = true;
    mark(moment.start);
  }
  mark(end);
  return corners;
}
