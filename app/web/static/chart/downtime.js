// A machine's downtime windows, in seconds.

/** @import { Machine } from "./schedule.js" */

/** @typedef {{ start: number, end: number }} Span */

/** In order, from time 0 on, with those that touch or overlap made one. @param {Span[]} windows */
export function merged(windows) {
  /** @type {Span[]} */
  const result = [];
  for (const window of windows.toSorted((a, b) => a.start - b.start)) {
    const [start, end, last] = [Math.max(0, window.start), window.end, result.at(-1)];
    if (end <= start) continue;
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}

/**
 * The windows to draw. A machine that is down is drawn so from end to end.
 * @param {Machine} machine
 */
export const downtimeOf = (machine) => (machine.isDown ? [] : machine.downtime);

/** @param {Machine} machine @param {number} from @param {number} to */
export function downtimeBetween({ downtime }, from, to) {
  /** @param {Span} span */
  const overlap = ({ start, end }) => Math.max(0, Math.min(to, end) - Math.max(from, start));
  return downtime.reduce((sum, window) => sum + overlap(window), 0);
}
