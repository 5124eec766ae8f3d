// Every queue time that is running, the most urgent first.

import { h, section } from "../../chart/dom.js";
import { LongTable } from "../../chart/long-table.js";
import { roughDuration } from "../../chart/words.js";
import { lotLinks } from "../floor/lot-links.js";
import { outlookOf } from "../floor/queue-times.js";

/** @import { FloorStatus } from "../floor/floor-status.js" */

const HEADINGS = ["Lot", "Time left", "Steps", "Limit", "Plan"];

export class OpenLimits {
  #table = new LongTable("Open queue times", HEADINGS);
  element = section("Time left on queue times", this.#table.element);

  /** @param {FloorStatus} status */
  show(status) {
    this.element.hidden = !status.floor.limits.length;
    this.#table.show(status.floor.limits, (limit) => {
      const { left, isMissed, words } = outlookOf(limit, status);
      return [
        lotLinks([limit.lot], status),
        left < 0
          ? h("strong", { class: "bad" }, `► ${roughDuration(-left)} over`)
          : h("strong", {}, roughDuration(left)),
        [limit.opened_by, limit.step].filter(Boolean).join(" → ") || "–",
        status.clock.short(limit.limit_at),
        h("span", { class: isMissed && "bad" }, words),
      ];
    });
  }
}
