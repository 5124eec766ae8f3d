// Who held a lot, and why. The state does not keep that, so it is read from the events.

import { h } from "../../chart/dom.js";
import { get, path } from "../api.js";

export class HoldNote {
  element = h("p", { hidden: true });
  /** The address that was last read. @type {string | null} */
  #address = null;

  /** @param {string} workshop @param {string} lot @param {string | null} [heldSince] */
  async show(workshop, lot, heldSince) {
    const address = heldSince
      ? path`v1/workshops/${workshop}/events?type=lot_held&lot=${lot}&from=${heldSince}`
      : null;
    if (address === this.#address) return;
    [this.#address, this.element.hidden] = [address, true];
    if (!address) return;
    const page = await /** @type {Promise<Api.EventPage>} */ (get(address)).catch(() => null);
    if (address !== this.#address) return;
    if (!page) this.#address = null; // The next refresh asks again.
    const holds = /** @type {{ retracted: boolean, user?: string, reason?: string }[]} */ (
      page?.items ?? []
    );
    const { user, reason } = holds.find((one) => !one.retracted && (one.user || one.reason)) ?? {};
    this.element.textContent = `Held${user ? ` by ${user}` : ""}${reason ? `: ${reason}` : "."}`;
    this.element.hidden = !(user || reason);
  }
}
