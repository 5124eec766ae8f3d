import { button } from "../chart/dom.js";
import { download } from "./api.js";

/** @import { Feedback } from "./feedback.js" */

/**
 * A button for each format of the schedule at `address`. With no address they are disabled.
 * @param {string | null} address @param {string} name @param {Feedback} feedback
 */
export function downloadButtons(address, name, feedback) {
  return ["json", "csv", "xlsx"].map((format) => {
    const joint = address?.includes("?") ? "&" : "?";
    const save = () => download(`${address}${joint}format=${format}`, `${name}.${format}`);
    const label = `Download ${format.toUpperCase()}`;
    return button(label, feedback.guard("The download failed", save), { disabled: !address });
  });
}
