// The plan's moves of reticles that are still to be made.

import { fill, h, section } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { placeName } from "../../chart/reticles.js";
import { count, MINUTE, roughDuration } from "../../chart/words.js";
import { lotLinks } from "../floor/lot-links.js";

/** @import { FloorStatus } from "../floor/floor-status.js" */

const HEADINGS = ["Reticle", "From", "To", "Free to leave", "Needed by", "For"];

export class ReticleMoves {
  #tally = h("p");
  #table = new LongTable("Moves to make", HEADINGS);
  element = section("Reticle moves", this.#tally, this.#table.element);

  /** @param {FloorStatus} status */
  show(status) {
    const [moves, { clock }] = [status.floor.moves, status];
    const tally = moves.length
      ? `${count(moves.length, "move")} to make, the most urgent first.`
      : "There is no move to make.";
    fill(this.#tally, status.schedule ? tally : "There is no plan yet.");
    this.#table.show(moves, ({ reticle, source, to, earliest, needed_by, lots }) => [
      reticle,
      placeName(source),
      to,
      clock.short(earliest),
      [clock.short(needed_by), lateness(-status.until(needed_by))],
      lotLinks(lots, status, 6),
    ]);
  }
}

/** @param {number} seconds */
function lateness(seconds) {
  return seconds >= MINUTE && h("div", { class: "bad" }, `${roughDuration(seconds)} late`);
}
