// The plan's moves of reticles that are still to be made.

import { fill, h, section } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { placeName } from "../../chart/reticles.js";
import { count, MINUTE, roughDuration } from "../../chart/words.js";
import { lotLinks } from "../floor/lot-links.js";

const HEADINGS = ["Reticle", "From", "To", "Free to leave", "Needed by", "For"];

export class ReticleMoves {
  #tally = h("p");
  #table = new LongTable("Moves to make", HEADINGS);
  element = section("Reticle moves", this.#tally, this.#table.element);

  show(status) {
    const [moves, { clock }] = [movesLeft(status), status];
    const tally = moves.length
      ? `${count(moves.length, "move")} to make, the most urgent first.`
      : "There is no move to make.";
    fill(this.#tally, status.schedule ? tally : "There is no plan yet.");
    const time = (seconds) => clock.short(status.schedule.clock.instantAt(seconds));
    this.#table.show(moves, ({ reticle, from, to, earliest, neededBy, bars }) => [
      reticle,
      placeName(from),
      to,
      time(earliest),
      [time(neededBy), lateness(status.now - neededBy)],
      lotLinks(bars.flatMap((bar) => bar.lots).filter(status.isPlanned), status, 6),
    ]);
  }
}

function lateness(seconds) {
  return seconds >= MINUTE && h("div", { class: "bad" }, `${roughDuration(seconds)} late`);
}

/** A move is left while a lot waits for it, and the reticle is not there yet. */
export function movesLeft(status) {
  const { floor, schedule } = status;
  if (!schedule) return [];
  const places = new Map(Object.entries(floor.reticles));
  const left = [];
  for (const { id, moves } of schedule.reticles.values()) {
    if (!places.has(id)) continue; // The definition has lost it since the plan.
    let from = places.get(id);
    for (const move of moves) {
      const bars = move.bars.filter((bar) => bar.lots.some(status.isPlanned));
      if (!bars.length || from === move.to) continue;
      left.push({ ...move, from, bars });
      from = move.to;
    }
  }
  return left.sort((a, b) => a.neededBy - b.neededBy);
}
