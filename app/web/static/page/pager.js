import { button, fill, h } from "../chart/dom.js";
import { get } from "./api.js";

/** Reads one page of a list, with buttons to turn it. */
export class Pager {
  element = h("p", { class: "actions" });
  #cursors = [];

  constructor(poller, backLabel, onLabel) {
    Object.assign(this, { poller, backLabel, onLabel });
  }

  async read(address, parameters) {
    const cursors = this.#cursors;
    const given = Object.entries({ ...parameters, cursor: cursors.at(-1) }).filter(
      ([, value]) => value,
    );
    const page = await get(`${address}?${new URLSearchParams(given)}`);
    fill(
      this.element,
      (cursors.length > 0 || page.next) && [
        button(this.backLabel, () => this.#turn(cursors.slice(0, -1)), {
          disabled: !cursors.length,
        }),
        button(this.onLabel, () => this.#turn([...cursors, page.next]), { disabled: !page.next }),
      ],
    );
    return page;
  }

  restart() {
    this.#turn([]);
  }

  #turn(cursors) {
    this.#cursors = cursors;
    this.poller.hurry();
  }
}
