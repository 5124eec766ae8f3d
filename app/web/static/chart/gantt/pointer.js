// Hovering over the Gantt chart and clicking on it.

import { fill, h, unbroken } from "../dom.js";

const SLACK = 7; // pixels that a pointer may miss a mark by, or slip in a click
const GAP = 14; // pixels from the pointer to its tooltip

export class Pointer {
  tooltip = h("div", { class: "tooltip", role: "tooltip", hidden: true });
  #rows = [];
  #stage;
  #detailsOf;

  /** Both functions get a spot: a row, a time in it, and the seconds by which that may miss. */
  watch(stage, detailsOf, onClick) {
    this.#stage = stage;
    this.#detailsOf = detailsOf;
    let pressedAt;
    stage.element.addEventListener("pointerdown", (event) => (pressedAt = event.clientX), true);
    stage.element.onpointermove = (event) => this.#hover(event);
    stage.element.onpointerleave = () => this.hide();
    stage.element.onclick = (event) => {
      if (Math.abs(event.clientX - pressedAt) <= SLACK) onClick(this.#spot(event));
    };
  }

  over(rows) {
    this.#rows = rows;
    this.hide();
  }

  hide() {
    this.tooltip.hidden = true;
  }

  #spot(event) {
    const { time, y } = this.#stage.locate(event) ?? {};
    const row = this.#rows.find(({ top, bottom }) => top <= y && y < bottom);
    return row && { row, time, slack: SLACK / this.#stage.inSight.pixelsPerSecond };
  }

  #hover(event) {
    const spot = this.#spot(event);
    const [title, ...lines] = (spot && this.#detailsOf(spot)) ?? [];
    const { tooltip } = this;
    tooltip.hidden = !title || event.buttons > 0;
    if (tooltip.hidden) return;
    fill(
      tooltip,
      h("strong", {}, unbroken(title)),
      lines.map((line) => h("div", {}, unbroken(line))),
    );
    const beside = (at, size, room) =>
      Math.max(0, at + GAP + size < room ? at + GAP : at - GAP - size);
    tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth - GAP)}px`;
    tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
  }
}
