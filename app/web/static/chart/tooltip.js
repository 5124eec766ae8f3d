import { fill, h } from "./dom.js";

const GAP = 14;

/** Details beside the pointer, kept within the window. */
export class Tooltip {
  element = h("div", { class: "tooltip", role: "tooltip", hidden: true });

  show([title, ...lines], { clientX, clientY }) {
    fill(
      this.element,
      h("strong", {}, title),
      lines.map((line) => h("div", {}, line)),
    );
    this.element.hidden = false;
    const place = (at, size, room) =>
      Math.max(0, at + GAP + size < room ? at + GAP : at - GAP - size);
    this.element.style.left = `${place(clientX, this.element.offsetWidth, innerWidth - GAP)}px`;
    this.element.style.top = `${place(clientY, this.element.offsetHeight, innerHeight)}px`;
  }

  hide() {
    this.element.hidden = true;
  }
}
