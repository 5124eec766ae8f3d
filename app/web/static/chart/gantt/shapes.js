// The shapes of the rows, by layer: x in seconds, y in pixels.

import { defined } from "../defined.js";
import { downtimeOf } from "../downtime.js";
import { isHeldBack } from "../routes.js";
import { breachesOf, lapsesOf, lateLotsOf } from "../schedule.js";
import { isMachineRow } from "./rows.js";
import { windowShapes } from "./windows.js";

/** @import { Bar, Timing } from "../schedule.js" */
/** @import { LaneRow, MachineRow, ReticleRow, Row } from "./rows.js" */
/** @import { IsSought } from "./search.js" */

/** @typedef {{ row: Row, bar: Bar }} Place */

const MARGIN = 4;
const FADED = 0.2;

/**
 * A search leaves the bars that it wants in full colour, and keeps only their marks and windows.
 * @param {Row[]} rows @param {{ wants: (bar: Bar) => boolean, isSought: IsSought }} search
 */
export function shapesOf(rows, { wants: isWanted, isSought }) {
  const machines = rows.filter(isMachineRow);
  const reticles = rows.filter((row) => row.reticle !== undefined);
  const lanes = rows.filter((row) => row.lane !== undefined);
  const placed = machines.flatMap((row) => row.machine.bars.map((bar) => ({ row, bar })));
  const lapses = [...machines, ...lanes].flatMap(lapseMarks);
  const heldBack = placed
    .filter(({ bar }) => isWanted(bar) && bar.timings.some(isHeldBack))
    .map(({ row, bar }) => ({ x: bar.start, y: row.top + MARGIN + 2 }));
  /** @param {Place} place */
  const setup = ({ row, bar }) => ({
    ...box(row, bar.setupStart, bar.qualRunStart, 13),
    fill_alpha: isWanted(bar) ? 1 : FADED,
  });
  /** @param {Place} place */
  const qualRun = ({ row, bar }) => box(row, bar.qualRunStart, bar.start, 8);
  return {
    rules: [...machines, ...reticles.slice(0, 1)].map((row) => ({ y: row.top })),
    frozenParts: machines.flatMap(frozenPart),
    busy: machines
      .filter((row) => row.machine.availableAt)
      .map((row) => box(row, 0, row.machine.availableAt)),
    downtime: machines.flatMap((row) =>
      downtimeOf(row.machine).map(({ start, end }) => box(row, start, end)),
    ),
    setups: placed.filter(({ bar }) => bar.setup).map(setup),
    qualRuns: placed.filter(({ bar }) => bar.qualRun).map(qualRun),
    ...barShapes(placed, isWanted),
    ...missedDates(placed.filter(({ bar }) => isWanted(bar))),
    ...windowShapes(windowRowsIn(rows), ({ lot, closing: { bar } }) =>
      bar.lots.some(isSought) ? isSought(lot) : isWanted(bar),
    ),
    heldBack,
    heldBackDashes: heldBack,
    reserves: lanes.map(reserve),
    gaps: lanes.flatMap((row) => row.lane.gaps.map(({ start, end }) => box(row, start, end, 3))),
    renewals: lanes.flatMap((row) => row.lane.renewals.map((x) => ({ x, y: row.bottom - 6 }))),
    ...reticleShapes(reticles, isWanted),
    lapseHalos: lapses,
    lapses,
  };
}

/**
 * One lot's steps and windows, drawn again over the rest, and a line from each step to the next.
 * @param {Row[]} rows @param {Timing[]} timings
 */
export function routeShapes(rows, timings) {
  const rowOf = new Map(rows.filter(isMachineRow).map((row) => [row.machine, row]));
  const placed = timings.map(({ bar }) => ({ bar, row: defined(rowOf.get(bar.machine)) }));
  const { bars, fills } = barShapes(placed, () => true);
  const own = windowShapes(windowRowsIn(rows), (link) => link.lot === timings[0]?.lot);
  const joins = placed.slice(1).map(({ bar, row }, index) => ({
    x0: placed[index].bar.end,
    y0: placed[index].row.middle,
    x1: bar.start,
    y1: row.middle,
  }));
  return {
    stepFills: [...bars, ...fills],
    stepOutlines: placed.map(barBox),
    ownWindows: own.windows,
    ownWaits: own.waits,
    ownOverruns: own.overruns,
    joins,
    joinEnds: joins.flatMap(({ x0, y0, x1, y1 }) => [
      { x: x0, y: y0 },
      { x: x1, y: y1 },
    ]),
  };
}

/** @param {Row[]} rows */
const windowRowsIn = (rows) => rows.filter((row) => row.windows !== undefined);

/** @param {Place} place */
export const barBox = ({ row, bar }) =>
  row.reticle ? box(row, bar.qualRunStart, bar.end, 3) : box(row, bar.start, bar.end);

/** @param {Row} row @param {number} left @param {number} right */
function box(row, left, right, margin = MARGIN) {
  return { left, right, top: row.top + margin, bottom: row.bottom - margin };
}

/**
 * A batch is a pale vessel, coloured in from the bottom as far as it is full.
 * @param {Place[]} placed @param {(bar: Bar) => boolean} isWanted
 */
function barShapes(placed, isWanted) {
  /** @param {Place} place */
  const isBatch = ({ bar }) => bar.fill >= 0;
  /** @param {Place} place @param {number} strength */
  const coloured = (place, strength) => ({
    ...barBox(place),
    fill_color: place.bar.family.colour,
    fill_alpha: strength * (isWanted(place.bar) ? 1 : FADED),
  });
  /** @param {Place} place */
  const filled = (place) => {
    const whole = coloured(place, 1);
    return {
      ...whole,
      top: whole.bottom - Math.min(1, place.bar.fill) * (whole.bottom - whole.top),
    };
  };
  return {
    bars: placed.map((place) => coloured(place, isBatch(place) ? 0.2 : 1)),
    fills: placed.filter(isBatch).map(filled),
    batches: placed
      .filter(isBatch)
      .map((place) => ({ ...barBox(place), line_alpha: isWanted(place.bar) ? 1 : FADED })),
    frozenBars: placed.filter(({ bar }) => bar.isFrozen).map(barBox),
  };
}

/**
 * A line runs above the part of a bar that is past its earliest due date.
 * @param {Place[]} placed
 */
function missedDates(placed) {
  const late = placed.filter(({ bar }) => lateLotsOf(bar).length);
  /** @param {Place} place */
  const overdue = ({ row, bar }) => ({
    left: Math.max(bar.start, Math.min(...lateLotsOf(bar).map((timing) => defined(timing.due)))),
    right: bar.end,
    top: row.top + MARGIN - 2,
    bottom: row.top + MARGIN + 1,
  });
  return {
    overdue: late.map(overdue),
    lateLots: late.map(({ row, bar }) => ({ x: bar.end, y: row.top + MARGIN + 1 })),
    breaches: placed
      .filter(({ bar }) => breachesOf(bar).length)
      .map(({ row, bar }) => ({ x: bar.start, y: row.middle })),
  };
}

/**
 * A move is a line through the time that there is for it, with a dot where it is needed.
 * @param {ReticleRow[]} rows @param {(bar: Bar) => boolean} isWanted
 */
function reticleShapes(rows, isWanted) {
  /** @param {Row} row @param {Bar} bar */
  const hold = (row, bar) => ({
    ...barBox({ row, bar }),
    fill_color: bar.family.colour,
    fill_alpha: isWanted(bar) ? 1 : FADED,
  });
  const moves = rows.flatMap((row) => row.reticle.moves.map((move) => ({ row, move })));
  return {
    holds: rows.flatMap((row) => row.reticle.bars.map((bar) => hold(row, bar))),
    moves: moves.map(({ row, move }) => box(row, move.earliest, move.neededBy, 11)),
    moveEnds: moves.map(({ row, move }) => ({ x: move.neededBy, y: row.middle })),
  };
}

/** @param {MachineRow} row */
function frozenPart(row) {
  const last = row.machine.bars.findLast((bar) => bar.isFrozen);
  return last ? [box(row, 0, last.end, 0)] : [];
}

/** @param {LaneRow} row */
function reserve(row) {
  const { outline, family } = row.lane;
  const { top, bottom } = box(row, 0, 0, 3);
  const sliver = bottom - 2; // With nothing left it is still valid, and must still show.
  return {
    xs: [0, ...outline.map(([time]) => time), defined(outline.at(-1))[0]],
    ys: [bottom, ...outline.map(([, share]) => sliver - share * (sliver - top)), bottom],
    fill_color: family.colour,
  };
}

/** A closed machine shows its lanes' lapses on its lower edge. @param {MachineRow | LaneRow} row */
function lapseMarks(row) {
  if (row.lane) return row.lane.lapses.map((x) => ({ x, y: row.middle }));
  const lapses = row.isOpen ? [] : lapsesOf(row.machine);
  return lapses.map((x) => ({ x, y: row.bottom - 4 }));
}
