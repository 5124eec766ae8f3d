// Starting a job from the page: an example, or a file that is chosen or dropped.

import { button, fill, h, section } from "../../chart/dom.js";
import { METRICS } from "../../chart/scores.js";
import { get, path, sendUntilAnswered, statusOf, uniqueId } from "../api.js";
import { Feedback } from "../feedback.js";
import { rights } from "../rights.js";

const EXAMPLES = {
  lithography: "Lithography, 10 lots",
  "qual-runs": "Count thresholds, 35 lots",
  diffusion: "Diffusion, 15 lots",
  "lithography-shift": "A lithography shift",
  "diffusion-shift": "A diffusion shift",
  reticles: "Scanners that share reticles",
  area: "A wet bench and furnaces",
  fab: "A whole bay, 500 lots",
};
const MOST_BYTES = 16 * 1024 * 1024; // The service cuts off a far larger one without a word.

const ONE_TABLE =
  "a CSV file holds one table, and a request has several. Copy its rows into the Excel template";

const feedback = new Feedback();
const upload = h("div", { role: "status" });

/** The selects of the trade-off, while the panel is on the page. @type {HTMLSelectElement[]} */
let tradeOff = [];

/** @param {string} label */
function metricSelect(label) {
  const metrics = Object.entries(METRICS).map(([value, name]) => h("option", { value }, name));
  return h("select", { "aria-label": label }, h("option", { value: "" }, "none"), metrics);
}

function tradeOffQuery() {
  const metrics = tradeOff.filter((select) => select.isConnected).map((select) => select.value);
  return metrics.some(Boolean) ? `?trade_off=${metrics.filter(Boolean).join(",")}` : "";
}

export function submitPanel() {
  tradeOff = ["First metric", "Second metric"].map(metricSelect);
  const picker = h("input", { type: "file", accept: ".json,.xlsx", hidden: true });
  picker.onchange = async () => {
    await submitFiles([...(picker.files ?? [])]);
    picker.value = ""; // The same file, mended, is a new choice.
  };
  /** @param {string[]} example */
  const example = ([name, label]) => {
    const solve = async () => submit(await get(path`page/examples/${name}`), "the example");
    return button(label, feedback.guard("The example was not taken", solve));
  };
  return section(
    "Solve a request",
    h(
      "div",
      { class: "drop" },
      h(
        "p",
        {},
        "Drop an Excel workbook or a JSON request anywhere on this page, or ",
        button("Choose a file", () => picker.click()),
      ),
      h(
        "p",
        {},
        "To enter your own data, fill in the ",
        h("a", { href: "static/template.xlsx", download: "template.xlsx" }, "Excel template"),
        ".",
      ),
      h("p", {}, "Or try an example: ", Object.entries(EXAMPLES).map(example)),
      h(
        "p",
        {},
        "To compare schedules, first choose a trade-off: ",
        tradeOff[0],
        " against ",
        tradeOff[1],
      ),
      picker,
    ),
  );
}

/**
 * A file can be dropped on any view, so what became of it is told in `place`, above them all.
 * @param {Element} place
 */
export function acceptDroppedFiles(place) {
  place.append(upload, feedback.element);
  /** @param {boolean} isOn */
  const highlight = (isOn) => document.body.classList.toggle("dropping", isOn);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    if (event.defaultPrevented || !event.dataTransfer?.files.length) return;
    event.preventDefault();
    scrollTo(0, 0);
    submitFiles([...event.dataTransfer.files]);
  });
}

/** @param {File[]} files */
function submitFiles(files) {
  if (!files.length) return;
  const names = files.map((file) => file.name).join(", ");
  return feedback.guard(`Cannot solve ${names}`, async () => {
    if (!(await rights()).mayWriteAll) throw new Error("this needs a write key for all workshops");
    if (files.some(({ name }) => /\.[ct]sv$/i.test(name))) throw new Error(ONE_TABLE);
    if (files.length > 1) throw new Error("drop one file at a time");
    // The service knows a workbook by its first bytes, and reads anything else as JSON.
    await submit(await readUpload(files[0]), names).catch((error) => {
      if (statusOf(error) !== 400 || /\.json$/i.test(names)) throw error;
      throw new Error("it is neither an Excel workbook nor a JSON request");
    });
  })();
}

/** @param {File} file */
export async function readUpload(file) {
  if (file.size > MOST_BYTES) throw new Error("it is larger than the limit of 16 MiB");
  const content = await file.arrayBuffer().catch(() => {
    throw new Error("it is not a file that can be read");
  });
  return new Blob([content]);
}

/** @param {object} request @param {string} name */
async function submit(request, name) {
  /** @param {number} share */
  const onProgress = (share) => {
    const label = share < 1 ? `Sending ${name}… ` : `Reading ${name}… `;
    fill(upload, h("p", {}, h("label", {}, label, h("progress", { value: share < 1 && share }))));
  };
  onProgress(0);
  try {
    const headers = { "Idempotency-Key": uniqueId() };
    /** @type {Api.Job} */
    const job = await sendUntilAnswered("POST", `v1/jobs${tradeOffQuery()}`, request, {
      headers,
      onProgress,
    });
    location.hash = path`#/jobs/${job.id}`;
  } finally {
    fill(upload);
  }
}
