// The lane under a machine with the windows of the links that its steps close.

/** @import { ClosedLink } from "../routes.js" */
/** @import { Machine } from "../schedule.js" */
/** @import { WindowRow } from "./rows.js" */

/** @typedef {{ link: ClosedLink, end: number, track: number }} Window */

const MOST_TRACKS = 6;
const TRACK_HEIGHT = 8;
const PADDING = 4;

/**
 * Each takes the first track that is free, or else overlaps in the one that is free soonest.
 * @param {Machine} machine @returns {Window[]}
 */
export function windowsOf({ bars }) {
  const links = bars.flatMap((bar) => bar.timings.flatMap((timing) => timing.closes));
  const freeAt = Array(MOST_TRACKS).fill(-Infinity);
  return links
    .sort((a, b) => a.opensAt - b.opensAt)
    .map((link) => {
      const end = link.limitAt + link.overrun;
      const free = freeAt.findIndex((time) => time < link.opensAt);
      const track = free < 0 ? freeAt.indexOf(Math.min(...freeAt)) : free;
      freeAt[track] = Math.max(freeAt[track], end);
      return { link, end, track };
    });
}

/** At least two tracks, which the lane's name needs. @param {Window[]} windows */
export const heightOf = (windows) =>
  2 * PADDING + TRACK_HEIGHT * windows.reduce((most, { track }) => Math.max(most, track + 1), 2);

/** @param {WindowRow} row @param {Window} window */
const middleOf = (row, { track }) => row.top + PADDING + TRACK_HEIGHT * (track + 0.5);

/** Of the windows at a time, the link of the nearest. @param {WindowRow} row @param {number} time @param {number} y */
export function linkAt(row, time, y) {
  /** @param {Window} window */
  const distance = (window) => Math.abs(middleOf(row, window) - y);
  return row.windows
    .filter(({ link, end }) => link.opensAt <= time && time <= end)
    .sort((a, b) => distance(a) - distance(b))
    .at(0)?.link;
}

/**
 * A window is a box up to the limit, filled for as long as the lot waits. An overrun sticks out.
 * @param {WindowRow[]} rows @param {(link: ClosedLink) => boolean} isShown
 */
export function windowShapes(rows, isShown) {
  const placed = rows.flatMap((row) =>
    row.windows
      .filter(({ link }) => isShown(link))
      .map((window) => ({ link: window.link, y: middleOf(row, window) })),
  );
  /** @param {number} y @param {number} left @param {number} right */
  const box = (y, left, right, reach = 2.5) => ({ left, right, top: y - reach, bottom: y + reach });
  return {
    windows: placed.map(({ link, y }) => box(y, link.opensAt, link.limitAt)),
    waits: placed.map(({ link, y }) =>
      box(y, link.opensAt, Math.min(link.limitAt, link.closing.bar.start)),
    ),
    overruns: placed
      .filter(({ link }) => link.overrun > 0)
      .map(({ link, y }) => box(y, link.limitAt, link.closing.bar.start, 3.5)),
  };
}
