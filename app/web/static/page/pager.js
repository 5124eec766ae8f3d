import { button, fill, h } from "../chart/dom.js";
import { get } from "./api.js";

/** Reads one page of a list, with buttons to turn it. The history keeps its place, for Back. */
export class Pager {
  element = h("p", { class: "actions" });

  constructor(poller, backLabel, onLabel) {
    Object.assign(this, { poller, backLabel, onLabel });
  }

  /** The parameters that narrow the list. */
  get filter() {
    return history.state?.filter ?? {};
  }

  set filter(filter) {
    this.#turn([], filter);
  }

  async read(address, limit) {
    const cursors = history.state?.cursors ?? [];
    const given = Object.entries({ limit, ...this.filter, cursor: cursors.at(-1) }).filter(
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

  #turn(cursors, filter = this.filter) {
    history.replaceState({ cursors, filter }, "");
    this.poller.hurry();
  }
}
