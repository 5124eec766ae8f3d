// The words on the bars that are in sight, where they fit, so that colour is never the only clue.

import { defined } from "../defined.js";
import { downtimeOf } from "../downtime.js";
import { FONT } from "../palette.js";
import { count, percent } from "../words.js";
import { isMachineRow } from "./rows.js";

/** @import { Span } from "../downtime.js" */
/** @import { Bar, Machine } from "../schedule.js" */
/** @import { MachineRow, Row } from "./rows.js" */
/** @import { Sight } from "./stage.js" */

const PADDING = 4;
const [BOLD, PLAIN] = ["bold 11px", "10px"];
const DOWNTIME = ["Downtime", "Down"];
const ruler = defined(document.createElement("canvas").getContext("2d"));
/** @type {Map<string, number>} */
const widths = new Map();

/**
 * Each bar names its lot and family. Where bars are too narrow, a run of them shares a name.
 * @param {Row[]} rows @param {Sight} sight
 */
export function captionsOf(rows, { start, end, top, bottom, pixelsPerSecond }) {
  /**
   * @template {Span} Part
   * @param {Part[]} bars @param {number} y @param {string} font
   * @param {(first: Part) => string[]} choicesOf
   */
  const caption = (bars, y, font, choicesOf) => {
    const [left, right] = [Math.max(start, bars[0].start), Math.min(end, defined(bars.at(-1)).end)];
    const room = (right - left) * pixelsPerSecond - PADDING;
    const text =
      room > PADDING && choicesOf(bars[0]).find((choice) => widthOf(choice, font) <= room);
    return text ? [{ x: (left + right) / 2, y, text }] : [];
  };
  /** @param {Bar} bar */
  const isRoomy = (bar) =>
    (bar.end - bar.start) * pixelsPerSecond - PADDING >= widthOf(bar.family.id, PLAIN);
  /** @param {Bar[]} bars */
  const groupsOf = (bars) =>
    runsOf(bars).flatMap((run) => (run.every(isRoomy) ? run.map((bar) => [bar]) : [run]));
  const inSight = rows.filter((row) => row.bottom > top && row.top < bottom);
  const machines = inSight.filter(isMachineRow);
  /** @param {Row} row */
  const holders = ({ reticle, middle }) =>
    (reticle?.bars ?? []).flatMap((bar) =>
      caption([bar], middle, PLAIN, ({ machine }) => shortenings(machine.id)),
    );
  /** @param {MachineRow} row */
  const families = ({ machine, middle }) =>
    groupsOf(machine.bars).flatMap((bars) =>
      caption(bars, middle + 7, PLAIN, ({ family }) => shortenings(family.id)),
    );
  return {
    titles: machines.flatMap(({ machine, middle }) => [
      ...caption([{ start: 0, end: machine.availableAt }], middle, BOLD, () => runningOn(machine)),
      ...downtimeOf(machine).flatMap((window) => caption([window], middle, BOLD, () => DOWNTIME)),
      ...machine.bars.flatMap((bar) => caption([bar], middle - 6, BOLD, titlesOf)),
    ]),
    subtitles: [...machines.flatMap(families), ...inSight.flatMap(holders)],
  };
}

/** @param {Machine} machine */
function runningOn({ running, isDown }) {
  if (isDown) return ["Down"];
  if (running.length > 1) return [count(running.length, "lot")];
  return running.map(oneLine);
}

/** @param {Bar} bar */
function titlesOf(bar) {
  if (bar.batch == null) return [oneLine(bar.lots[0])];
  const lots = count(bar.lots.length, "lot");
  return bar.fill >= 0 ? [`${lots} · ${percent(bar.fill)}`, percent(bar.fill)] : [lots];
}

/** Names in a fab tend to differ at the end. @param {string} name */
function shortenings(name) {
  const letters = [...oneLine(name)];
  const lengths = [12, 8, 3].filter((length) => length < letters.length - 1);
  return [letters.join(""), ...lengths.map((length) => `…${letters.slice(-length).join("")}`)];
}

/** @param {string} text */
const oneLine = (text) => text.replace(/\s/g, " ");

/** Each unbroken stretch of one family. @param {Bar[]} bars */
function runsOf(bars) {
  /** @type {Bar[][]} */
  const runs = [];
  for (const bar of bars) {
    const last = runs.at(-1)?.at(-1);
    const continues = bar.batch == null && last?.family === bar.family && last.end === bar.start;
    if (continues) runs.at(-1)?.push(bar);
    else runs.push([bar]);
  }
  return runs;
}

/** @param {string} text @param {string} font */
function widthOf(text, font) {
  const key = `${font} ${text}`;
  if (!widths.has(key)) {
    if (widths.size > 100_000) widths.clear(); // A wall screen stays open for months.
    ruler.font = `${font} ${FONT}`;
    widths.set(key, ruler.measureText(text).width);
  }
  return defined(widths.get(key));
}
