// A lot's id wherever it is shown: on one line, marked if hot or overridden, and opening its panel.

import { focus, h } from "../../chart/dom.js";
import { number } from "../../chart/words.js";
import { overrideMark } from "./overrides.js";

/** @import { FloorStatus } from "./floor-status.js" */

/** @typedef {Pick<Api.WaitingLot, "is_hot" | "overrides">} Marks */

/**
 * `lot` is a waiting or a running one. The view's `LotPanel` answers the click.
 * @param {string} id @param {Marks} [lot]
 */
export function lotLink(id, lot) {
  const link = h("button", { type: "button", class: "lot", "data-lot": id }, id);
  const override = lot?.overrides.length ? [" ", overrideMark(lot.overrides)] : null;
  return h("span", { class: "lot-name" }, link, lot?.is_hot && [" ", hotMark()], override);
}

/** @param {string[]} ids */
export const longestLength = (ids) => Math.max(1, ...ids.map((id) => id.length));

export const hotMark = () => h("span", { class: "tag hot" }, "★ HOT");

/**
 * The first few, marked as the `known` lots are. Hot lots come first.
 * @param {string[]} ids @param {FloorStatus} status
 * @param {ReadonlyMap<string, Marks>} known
 */
export function lotLinks(ids, status, most = Infinity, known = status.lots) {
  /** @param {string} id */
  const heat = (id) => Number(Boolean(known.get(id)?.is_hot));
  const shown = ids.toSorted((a, b) => heat(b) - heat(a)).slice(0, most);
  return [
    shown.map((id, place) => [place > 0 && ", ", lotLink(id, known.get(id))]),
    ids.length > most && ` +${number(ids.length - most)}`,
  ];
}

/** The lot that an element is the link to, if it is one. @param {EventTarget | null} element */
export const lotAt = (element) =>
  element instanceof HTMLElement ? element.dataset.lot : undefined;

/** A refresh may give the focused link to another lot. The function returned follows the lot. */
export function noteFocusedLot() {
  const lot = lotAt(document.activeElement);
  const part = document.activeElement?.closest("section, dialog");
  return () => {
    if (lot === undefined || !part || lotAt(document.activeElement) === lot) return;
    const link = [...part.querySelectorAll("[data-lot]")].find((one) => lotAt(one) === lot);
    focus(link, { preventScroll: true });
  };
}
