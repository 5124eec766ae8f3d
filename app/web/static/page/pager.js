import { button, fill, h } from "../chart/dom.js";
import { get } from "./api.js";

/** @import { Poller } from "./poller.js" */

/** @typedef {Partial<Record<string, string>>} Filter */

/** @returns {{ cursors: (string | null)[], filter: Filter }} */
const keptPlace = () => ({ cursors: [], filter: {}, ...history.state });

/** Reads one page of a list, with buttons to turn it. The history keeps its place, for Back. */
export class Pager {
  element = h("p", { class: "actions" });

  /** @param {Poller} poller @param {string} backLabel @param {string} onLabel */
  constructor(poller, backLabel, onLabel) {
    this.poller = poller;
    this.backLabel = backLabel;
    this.onLabel = onLabel;
  }

  /** The parameters that narrow the list. */
  get filter() {
    return keptPlace().filter;
  }

  set filter(filter) {
    this.#turn([], filter);
  }

  /**
   * @template {{ next: string | null }} Page
   * @param {string} address @param {number} limit @returns {Promise<Page>}
   */
  async read(address, limit) {
    const { cursors } = keptPlace();
    const given = Object.entries({ limit, ...this.filter, cursor: cursors.at(-1) }).flatMap(
      ([name, value]) => (value ? [[name, String(value)]] : []),
    );
    /** @type {Page} */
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

  /** @param {(string | null)[]} cursors */
  #turn(cursors, filter = this.filter) {
    history.replaceState({ cursors, filter }, "");
    this.poller.hurry();
  }
}
