import { button } from "../chart/dom.js";
import { download } from "./api.js";

/** A button for each format of the schedule at `address`. With no address they are disabled. */
export function downloadButtons(address, name, feedback) {
  return ["json", "csv", "xlsx"].map((format) => {
    const save = () => download(`${address}?format=${format}`, `${name}.${format}`);
    const label = `Download ${format.toUpperCase()}`;
    return button(label, feedback.guard("The download failed", save), { disabled: !address });
  });
}
