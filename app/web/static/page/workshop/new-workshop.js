// Defining a workshop from a workbook or a JSON file.

import { button, fill, h, notice, section } from "../../chart/dom.js";
import { get, path, send, statusOf } from "../api.js";
import { Feedback } from "../feedback.js";
import { formOf } from "../form.js";
import { readUpload } from "../jobs/submit.js";
import { rights } from "../rights.js";

const FAILURE = "The workshop was not defined";
const TEMPLATE = "workshop-template.xlsx";

export function newWorkshopPanel() {
  const feedback = new Feedback();
  const outcome = h("div", { role: "status" });
  const name = h("input", { required: true, pattern: ".*\\S.*", maxlength: 200 });
  const picker = h("input", { type: "file", accept: ".xlsx,.json", required: true });
  const dismiss = () => fill(outcome);

  async function create() {
    const [id, [file]] = [name.value.trim(), picker.files ?? []];
    dismiss();
    const { workshops } = await rights();
    if (workshops && !workshops.includes(id))
      throw new Error(`this key reaches only ${workshops.join(", ")}`);
    picker.value = ""; // A browser cannot read a file that was mended after it was chosen.
    const content = await readUpload(file);
    if (!(await exists(id))) return define(id, content);
    const replace = feedback.guard(FAILURE, () => define(id, content));
    fill(
      outcome,
      notice(`The workshop ${id} exists. Replace its definition with ${file.name}?`),
      h("p", {}, button("Replace it", replace, { class: "danger" }), button("Keep it", dismiss)),
    );
  }

  /** @param {string} id @param {Blob} content */
  async function define(id, content) {
    fill(outcome, h("p", { class: "quiet" }, "Reading the file…"));
    /** @type {Promise<Api.WorkshopDetail>} */
    const answer = send("PUT", path`v1/workshops/${id}`, content);
    const { warnings = [] } = await answer.finally(dismiss);
    const href = path`#/workshops/${id}`;
    if (!warnings.length) return location.assign(href);
    // The workshop's own view would not show them.
    fill(
      outcome,
      warnings.map(({ detail }) => notice(detail)),
      h("p", {}, "It is defined, with these warnings. ", h("a", { href }, "Open the workshop")),
    );
  }

  const form = formOf(
    feedback.guard(FAILURE, create),
    h("label", {}, "Id ", name),
    h("label", {}, "Workbook or JSON file ", picker),
    h("button", { class: "primary" }, "Create"),
  );
  form.oninput = dismiss;
  const template = h("a", { href: `static/${TEMPLATE}`, download: TEMPLATE }, "workshop template");
  const offer = h("p", {}, "List your machines and families in the ", template, ".");
  const panel = section("New workshop", offer, form, outcome, feedback.element);
  /** Elsewhere on the page, a dropped file is solved as a request. @param {DragEvent} event */
  panel.ondrop = (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.remove("dropping");
    picker.files = event.dataTransfer.files;
    dismiss();
  };
  const element = h("div", { hidden: true }, panel);
  const offerToWriters = async () => {
    element.hidden = !(await rights().catch(() => null))?.mayWrite; // The next refresh asks again.
  };
  return { element, offerToWriters };
}

/** @param {string} id */
async function exists(id) {
  try {
    await get(path`v1/workshops/${id}`);
    return true;
  } catch (error) {
    if (statusOf(error) === 404) return false;
    throw error;
  }
}
