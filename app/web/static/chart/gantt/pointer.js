// Hovering over the Gantt chart and clicking on it.

import { fill, h, unbroken } from "../dom.js";

/** @import { Row } from "./rows.js" */
/** @import { Stage } from "./stage.js" */

/** @typedef {{ row: Row, time: number, y: number, slack: number }} Spot It may miss by `slack` seconds. */

const SLACK = 7; // pixels that a pointer may miss a mark by, or slip in a click
const GAP = 14; // pixels from the pointer to its tooltip

export class Pointer {
  tooltip = h("div", { class: "tooltip", role: "tooltip", hidden: true });
  /** @type {Row[]} */
  #rows = [];

  /**
   * @param {Stage} stage @param {(spot: Spot) => string[] | null} detailsOf
   * @param {(spot?: Spot) => void} onClick
   */
  watch(stage, detailsOf, onClick) {
    let pressedAt = NaN;
    stage.element.addEventListener("pointerdown", (event) => (pressedAt = event.clientX), true);
    stage.element.onpointermove = (event) => {
      const spot = this.#spot(stage, event);
      this.#hover(event, (spot && detailsOf(spot)) ?? []);
    };
    stage.element.onpointerleave = () => this.hide();
    stage.element.onclick = (event) => {
      if (Math.abs(event.clientX - pressedAt) <= SLACK) onClick(this.#spot(stage, event));
    };
  }

  /** @param {Row[]} rows */
  over(rows) {
    this.#rows = rows;
    this.hide();
  }

  hide() {
    this.tooltip.hidden = true;
  }

  /** @param {Stage} stage @param {MouseEvent} event */
  #spot(stage, event) {
    const place = stage.locate(event);
    if (!place) return undefined;
    const { time, y } = place;
    const row = this.#rows.find(({ top, bottom }) => top <= y && y < bottom);
    return row && { row, time, y, slack: SLACK / stage.inSight.pixelsPerSecond };
  }

  /** @param {MouseEvent} event @param {string[]} details */
  #hover(event, [title, ...lines]) {
    const { tooltip } = this;
    tooltip.hidden = !title || event.buttons > 0;
    if (tooltip.hidden) return;
    fill(
      tooltip,
      h("strong", {}, unbroken(title)),
      lines.map((line) => h("div", {}, unbroken(line))),
    );
    /** @param {number} at @param {number} size @param {number} room */
    const beside = (at, size, room) =>
      Math.max(0, at + GAP + size < room ? at + GAP : at - GAP - size);
    tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth - GAP)}px`;
    tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
  }
}
