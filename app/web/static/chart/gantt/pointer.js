// Hovering over the Gantt chart and clicking on it.

import { fill, h, unbroken } from "../dom.js";
import { detailsAt } from "./details.js";
import { barAt } from "./rows.js";

const SLACK = 7; // pixels that a pointer may miss a mark by, or slip in a click
const GAP = 14; // pixels from the pointer to its tooltip

export class Pointer {
  tooltip = h("div", { class: "tooltip", role: "tooltip", hidden: true });
  #rows = [];
  #schedule;
  #stage;

  /** `onClick` gets the row, the bar and the details that were clicked, where there are any. */
  watch(stage, onClick) {
    this.#stage = stage;
    let pressedAt;
    stage.element.addEventListener("pointerdown", (event) => (pressedAt = event.clientX), true);
    stage.element.onpointermove = (event) => this.#hover(event);
    stage.element.onpointerleave = () => this.hide();
    stage.element.onclick = (event) => {
      if (Math.abs(event.clientX - pressedAt) <= SLACK) onClick(this.#target(event));
    };
  }

  over(rows, schedule) {
    this.#rows = rows;
    this.#schedule = schedule;
    this.hide();
  }

  hide() {
    this.tooltip.hidden = true;
  }

  #target(event) {
    const { time, y } = this.#stage.locate(event) ?? {};
    const row = this.#rows.find(({ top, bottom }) => top <= y && y < bottom);
    if (!row) return {};
    const bar = barAt(row, time);
    const slack = SLACK / this.#stage.inSight.pixelsPerSecond;
    return { row, bar, details: detailsAt(row, time, slack, this.#schedule) };
  }

  #hover(event) {
    const [title, ...lines] = this.#target(event).details ?? [];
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
