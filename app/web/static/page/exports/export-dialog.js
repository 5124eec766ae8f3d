// An export that was dropped on a workshop: how it will be read, then saving that and applying it.

import { defined } from "../../chart/defined.js";
import { button, fill, h, notice, section } from "../../chart/dom.js";
import { count } from "../../chart/words.js";
import { getTagged, messageOf, path, Refusal, send } from "../api.js";
import { Feedback } from "../feedback.js";
import { readUpload } from "../jobs/submit.js";
import { select, showValues } from "./controls.js";
import { Draft } from "./draft.js";
import { SECTIONS } from "./fields.js";
import { MappingForm } from "./mapping-form.js";
import { causeList, detailsOf, tallyOf } from "./reading.js";

/** @import { Child } from "../../chart/dom.js" */
/** @import { LiveWorkshop } from "../workshop/live-workshop.js" */
/** @import { Section } from "./fields.js" */

/** @typedef {{ name: string, bytes: Blob, content: string }} Export `content` is in Base64. */

const MOST_BYTES = 11 * 1024 * 1024; // In Base64, it must fit a request of 16 MiB.

export class ExportDialog {
  /** @type {{ file: Export, preview: Api.Preview, draft: Draft } | undefined} */
  #subject;
  /** Whether the latest draft can be saved. */
  #isReadable = Promise.resolve(false);
  #latestRequest = 0;
  #title = h("h2", { id: "export-title" });
  #kind = h("p");
  #form = new MappingForm();
  #tally = h("div", { role: "status" });
  #details = h("div");
  #outcome = h("div", { role: "status" });
  #feedback = new Feedback();
  /** @type {HTMLDialogElement} */
  #dialog = h(
    "dialog",
    { class: "export", "aria-labelledby": "export-title" },
    h("div", {}, this.#title, this.#kind),
    h(
      "div",
      { class: "sides" },
      this.#form.element,
      section("How it will be read", this.#tally, this.#details),
    ),
    h("div", {}, this.#outcome, this.#feedback.element),
    h(
      "div",
      { class: "toolbar" },
      button("Save and apply", () => this.#saveAndApply(), { class: "primary" }),
      button(
        "Save mapping",
        this.#feedback.guard("The mapping was not saved", () => this.#save()),
      ),
      button("Close", () => this.#dialog.close()),
      h(
        "span",
        { class: "quiet" },
        "Nothing changes until you save. Applying takes the file as exported now.",
      ),
    ),
  );
  #picker = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", hidden: true });
  #opening = new Feedback();
  element = h("div", {}, this.#opening.element, this.#picker, this.#dialog);

  /** @param {LiveWorkshop} workshop @param {() => unknown} onChange */
  constructor(workshop, onChange) {
    this.workshop = workshop;
    this.onChange = onChange;
    this.#form.element.onchange = () => this.#reread();
    this.#picker.onchange = async () => {
      await this.#open([...(this.#picker.files ?? [])]);
      this.#picker.value = ""; // The same file, mended, is a new choice.
    };
    document.addEventListener("drop", (event) => {
      const files = [...(event.dataTransfer?.files ?? [])];
      if (files.every(({ name }) => /\.json$/i.test(name))) return; // That is a job's request.
      event.preventDefault();
      this.#open(files);
    });
  }

  opener() {
    const title = "Choose a CSV file or a workbook from your MES, or drop it on this page";
    return button("Read an export", () => this.#picker.click(), { title });
  }

  /** @param {File[]} files */
  async #open(files) {
    if (!files.length) return;
    this.#dialog.close();
    scrollTo(0, 0);
    const names = files.map(({ name }) => name).join(", ");
    await this.#opening.guard(`Cannot read ${names}`, async () => {
      if (!this.workshop.latest.mayWrite) throw new Error("this needs a write key");
      if (files.length > 1) throw new Error("drop one file at a time");
      fill(this.#opening.element, h("p", {}, `Reading ${names}…`));
      await this.#begin(await exportOf(files[0]));
      fill(this.#opening.element);
      this.#dialog.showModal();
    })();
  }

  /** By the workshop's mapping, or a proposed one. @param {Export} file @param {Section} [section] */
  async #begin(file, section) {
    const request = ++this.#latestRequest;
    const preview = await this.#preview(file, { section });
    if (request !== this.#latestRequest) return;
    this.#subject = { file, preview, draft: new Draft(preview.mapping) };
    this.#isReadable = Promise.resolve(!preview.refusals?.length);
    this.#form.arrangeFor(preview, this.workshop.latest.definition.instance);
    fill(this.#title, `Reading ${file.name}`);
    const origin = preview.is_proposed
      ? "Below is a guess: please check it."
      : "Below is the saved mapping.";
    /** @type {[string, string][]} */
    const options = Object.entries(SECTIONS).map(([name, { label }]) => [name, label]);
    /** @param {string} chosen */
    const choose = (chosen) =>
      this.#begin(file, /** @type {Section} */ (chosen)).catch((error) =>
        this.#show(faultsOf(error)),
      );
    fill(
      this.#kind,
      "It lists ",
      select("What the file lists", options, preview.section, choose),
      " ",
      origin,
    );
    this.#show(preview.refusals);
  }

  /** Only the answer to the latest change is shown. */
  #reread() {
    const [subject, request] = [defined(this.#subject), ++this.#latestRequest];
    const { section } = subject.preview;
    const mapping = { [section]: subject.draft.mapping };
    this.#isReadable = this.#preview(subject.file, { section, mapping }).then(
      (preview) => {
        if (request !== this.#latestRequest) return false;
        subject.preview = preview;
        this.#show(preview.refusals);
        return !preview.refusals?.length;
      },
      (error) => {
        if (request === this.#latestRequest) this.#show(faultsOf(error));
        return false;
      },
    );
  }

  /**
   * @param {Export} file @param {Pick<Api.DroppedFile, "section" | "mapping">} choices
   * @returns {Promise<Api.Preview>}
   */
  #preview({ name, content }, choices) {
    const address = path`page/workshops/${this.workshop.id}/preview`;
    return send("POST", address, { name, content, ...choices });
  }

  /** @param {string[]} faults */
  #show(faults = []) {
    const subject = defined(this.#subject);
    const { preview, draft } = subject;
    const { proposal } = preview;
    this.#form.show({ preview, draft, instance: this.workshop.latest.definition.instance });
    showValues(this.#kind);
    const guess = () => {
      subject.draft = new Draft(defined(proposal));
      this.#form.arrangeFor(
        { ...preview, mapping: defined(proposal) },
        this.workshop.latest.definition.instance,
      );
      this.#reread();
    };
    fill(
      this.#tally,
      faults.length ? faults.map((fault) => notice(fault, "error")) : tallyOf(preview),
    );
    fill(
      this.#details,
      faults.length ? proposal && button("Guess the columns again", guess) : detailsOf(preview),
    );
    fill(this.#outcome);
    fill(this.#feedback.element);
  }

  /** The rest of the definition is read afresh, so that nobody else's change is undone. */
  async #save() {
    if (!(await this.#isReadable)) throw new Error("the file cannot be read with it");
    const { preview, draft } = defined(this.#subject);
    const address = path`v1/workshops/${this.workshop.id}`;
    /** @type {[Api.WorkshopDetail, string]} */
    const [{ definition }, tag] = await getTagged(address);
    const mapping = { ...definition.mapping, [preview.section]: draft.mapping };
    await send("PUT", address, { ...definition, mapping }, { headers: { "If-Match": tag } });
    this.#tell("The mapping is saved.");
  }

  #saveAndApply = this.#feedback.guard("The file was not applied", async () => {
    await this.#save();
    const { file, preview } = defined(this.#subject);
    if (!preview.used) throw new Error("none of its rows can be used");
    const address = path`v1/workshops/${this.workshop.id}/tables/${preview.section}?name=${file.name}`;
    const headers = { "Content-Type": "application/octet-stream" }; // Its first bytes tell.
    /** @type {Api.TableReceipt} */
    const {
      rows,
      rows_skipped,
      warnings = [],
    } = await send("POST", address, file.bytes, { headers });
    const counts = `${count(rows, "row")} used, ${rows_skipped.toLocaleString("en")} skipped`;
    const causes = warnings.map(({ detail }) => detail);
    this.#tell(`Saved and applied: ${counts}.`, causes.length > 0 && causeList("Warnings", causes));
  });

  /** @param {string} news @param {Child} [details] */
  #tell(news, details) {
    const service = new URL(".", location.href).href.replace(/\/$/, "");
    const { is_named, section } = defined(this.#subject).preview;
    const flags = `${is_named ? "" : `--section ${section} `}--url ${service}`;
    const command = `fabsched sync ${shellWord(this.workshop.id)} --watch FOLDER ${flags}`;
    const next = "To keep the workshop fed, have the MES write its exports to a folder, and run ";
    fill(this.#outcome, notice(news, "good"), details, h("p", {}, next, h("code", {}, command)));
    this.onChange();
  }
}

/** @param {string} text */
const shellWord = (text) => (/^[\w.-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** Its bytes are kept, since the MES may write the file again meanwhile. @param {File} file */
async function exportOf(file) {
  if (file.size > MOST_BYTES) throw new Error("it is larger than the page's limit of 11 MiB");
  const bytes = await readUpload(file);
  const buffer = await bytes.arrayBuffer();
  const content = btoa(
    Array.from(new Uint8Array(buffer), (byte) => String.fromCharCode(byte)).join(""),
  );
  return { name: file.name, bytes, content };
}

/** Each is named by the end of its pointer, which is the user's own word. @param {unknown} error */
function faultsOf(error) {
  const errors = error instanceof Refusal ? error.errors.filter(({ pointer }) => pointer) : [];
  if (!errors.length) return [messageOf(error)];
  return errors.map(({ pointer, detail }) => `${pointer.split("/").at(-1)}: ${detail}`);
}
