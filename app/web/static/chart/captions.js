// The words on the bars that are in sight, where they fit, so that colour is never the only clue.

import { FONT } from "./palette.js";
import { count, percent } from "./words.js";

const PADDING = 4;
const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

/** Lots are named one by one; a family once for each run of its bars. */
export function captionsOf(rows, { start, end, top, bottom, pixelsPerSecond }) {
  const caption = (first, last, y, font, choices) => {
    const [left, right] = [Math.max(start, first.start), Math.min(end, last.end)];
    const room = (right - left) * pixelsPerSecond - PADDING;
    const text = room > PADDING && choices().find((choice) => widthOf(choice, font) <= room);
    return text ? [{ x: (left + right) / 2, y, text }] : [];
  };
  const inSight = rows.filter((row) => !row.lane && row.bottom > top && row.top < bottom);
  return {
    titles: inSight.flatMap(({ machine, middle }) =>
      machine.bars.flatMap((bar) =>
        caption(bar, bar, middle - 6, "bold 11px", () => titlesOf(bar)),
      ),
    ),
    subtitles: inSight.flatMap(({ machine, middle }) =>
      runsOf(machine.bars).flatMap(([first, last]) =>
        caption(first, last, middle + 7, "10px", () => shortenings(first.family.id)),
      ),
    ),
  };
}

function titlesOf(bar) {
  if (bar.batch == null) return [oneLine(bar.lots[0])];
  const lots = count(bar.lots.length, "lot");
  return bar.fill >= 0 ? [`${lots} · ${percent(bar.fill)}`, percent(bar.fill)] : [lots];
}

/** Names in a fab tend to differ at the end. */
function shortenings(id) {
  const letters = [...oneLine(id)];
  const lengths = [12, 8, 5, 3].filter((length) => length < letters.length - 1);
  return [letters.join(""), ...lengths.map((length) => `…${letters.slice(-length).join("")}`)];
}

const oneLine = (text) => text.replace(/\s/g, " ");

/** The first and last bar of each unbroken stretch of one family. */
function runsOf(bars) {
  const runs = [];
  for (const bar of bars) {
    const last = runs.at(-1)?.[1];
    const continues = bar.batch == null && last?.family === bar.family && last.end === bar.start;
    if (continues) runs.at(-1)[1] = bar;
    else runs.push([bar, bar]);
  }
  return runs;
}

function widthOf(text, font) {
  const key = `${font} ${text}`;
  if (!widths.has(key)) {
    if (widths.size > 100_000) widths.clear(); // A wall screen stays open for months.
    ruler.font = `${font} ${FONT}`;
    widths.set(key, ruler.measureText(text).width);
  }
  return widths.get(key);
}
