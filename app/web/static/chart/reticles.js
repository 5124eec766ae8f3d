// Where each reticle is held and moved, in seconds.

import { defined } from "./defined.js";
import { count, duration, isolated } from "./words.js";

/** @import { Clock } from "./clock.js" */
/** @import { Bar, Placement, Schedule } from "./schedule.js" */

/** @typedef {{ id: string, bars: Bar[], moves: Move[] }} Reticle */
/**
 * @typedef {Pick<Api.Transfer, "reticle" | "from" | "to">
 *   & { earliest: number, neededBy: number, bars: Bar[] }} Move
 */

/** @param {string | null} machine */
export const placeName = (machine) => machine ?? "stocker";

/**
 * By id, the reticles in use, with their bars and moves in order. A move lists the bars it serves.
 * @param {Schedule<Placement>} schedule @returns {Map<string, Reticle>}
 */
export function reticlesOf(schedule) {
  const holds = schedule.bars.filter((bar) => bar.reticle != null);
  const barsOf = Map.groupBy(
    holds.sort((a, b) => a.start - b.start),
    (bar) => defined(bar.reticle),
  );
  const transfersOf = Map.groupBy(schedule.result.transfers ?? [], ({ reticle }) => reticle);
  /** @param {Api.Transfer} transfer @returns {Move} */
  const moveOf = ({ reticle, from, to, earliest, needed_by }) => ({
    reticle,
    from,
    to,
    earliest: schedule.seconds(earliest),
    neededBy: schedule.seconds(needed_by),
    bars: [],
  });
  /** @param {string} id @returns {[string, Reticle]} */
  const reticleOf = (id) => {
    const [bars, moves] = [barsOf.get(id) ?? [], (transfersOf.get(id) ?? []).map(moveOf)];
    let made = 0;
    for (const bar of bars) {
      while (made < moves.length && moves[made].neededBy <= bar.start) made++;
      bar.move = moves[made - 1]?.bars.length === 0 ? moves[made - 1] : null;
      moves[made - 1]?.bars.push(bar);
    }
    return [id, { id, bars, moves }];
  };
  const { compare } = new Intl.Collator("en", { numeric: true });
  return new Map([...barsOf.keys()].sort(compare).map(reticleOf));
}

/** @param {Reticle} reticle */
export function reticleDetails({ id, bars, moves }) {
  const held = bars.reduce((sum, bar) => sum + bar.end - bar.qualRunStart, 0);
  return [
    `Reticle ${isolated(id)}`,
    count(bars.length, "lot"),
    count(moves.length, "move"),
    `Held for ${duration(held)}`,
  ];
}

/** @param {Move} move @param {Clock} clock */
export function moveLines({ from, to, earliest, neededBy }, clock) {
  return [
    `Move from ${isolated(placeName(from))} to ${isolated(to)}`,
    `Free to leave at ${clock.label(earliest)}; needed by ${clock.label(neededBy)}`,
  ];
}
