// One lot: why it waits, and with the right to write, holding, releasing and prioritising it.

import { button, fill, h, notice } from "../../chart/dom.js";
import { number } from "../../chart/words.js";
import { path, presentOf, send, sendUntilAnswered, uniqueId } from "../api.js";
import { Feedback } from "../feedback.js";
import { formOf } from "../form.js";
import { hotMark, lotLinks } from "./lot-links.js";
import { whyWaiting } from "./why-waiting.js";

const MOST_MATCHES = 20;
const PRIORITY = 10; // times the usual weight

export class LotPanel {
  #id;
  #isSending = false;
  #receipt; // Of the last action: its `words`, and whether it `isInTime`.
  #facts = h("div");
  #outcome = h("div", { role: "status" });
  #feedback = new Feedback();
  // Two buttons, so that a second tap cannot undo the first.
  #hold = button("Hold", () => this.#act("lot_held"));
  #release = button("Release", () => this.#act("lot_released"));
  #weight = h("input", {
    type: "number",
    step: "any",
    required: true,
    oninput: () => this.#draw(),
  });
  #reweigh = h("button", { class: "primary" });
  #actions = formOf(
    () => this.#act("lot_updated", { weight: this.#weight.valueAsNumber }),
    this.#hold,
    this.#release,
    h("label", {}, "New weight ", this.#weight),
    this.#reweigh,
  );
  #close = button("Close", () => this.element.close(), { autofocus: true });
  element = h("dialog", { class: "lot-panel", "aria-labelledby": "lot-title" }, [
    this.#facts,
    this.#outcome,
    this.#feedback.element,
    this.#actions,
    this.#close,
  ]);

  constructor(workshop, poller) {
    Object.assign(this, { workshop, poller });
    // The second tap of a double tap would hit whatever the first has put under the finger.
    const ignoreRepeat = (event) => {
      if (event.detail < 2) return;
      event.preventDefault();
      event.stopPropagation();
    };
    this.element.addEventListener("click", ignoreRepeat, { capture: true });
    document.addEventListener("click", ({ target }) => {
      const link = target.closest("[data-lot]");
      if (link) this.open(link.dataset.lot);
    });
  }

  /** A search box for any lot. */
  finder() {
    const name = "Find a lot";
    const input = h("input", { type: "search", "aria-label": name, placeholder: name });
    const find = () => {
      const matches = this.#matches(input.value.trim());
      this.open(matches.length === 1 ? matches[0] : input.value.trim());
    };
    input.required = true;
    return formOf(find, input, h("button", {}, "Why is it waiting?"));
  }

  open(id) {
    [this.#id, this.#receipt] = [id, null];
    fill(this.#feedback.element);
    const usual = this.workshop.status.floor.lots.usual_weight;
    this.#weight.value = Math.max(PRIORITY * usual, 2 * (this.#lot?.weight ?? 0));
    this.#draw();
    if (this.element.open) this.#close.focus();
    else this.element.showModal();
  }

  show() {
    if (this.element.open) this.#draw();
  }

  /** The id of the lot on show, if the panel is open. */
  get openLot() {
    return this.element.open ? this.#id : undefined;
  }

  get #lot() {
    return this.workshop.status.waiting.get(this.#id);
  }

  #matches(text) {
    const { waiting, running } = this.workshop.status;
    const ids = new Set([...waiting.keys(), ...running.keys()]);
    if (ids.has(text)) return [text];
    return [...ids].filter((id) => id.toLowerCase().includes(text.toLowerCase()));
  }

  #draw() {
    const { status, mayWrite } = this.workshop;
    const lot = this.#lot ?? status.running.get(this.#id);
    const title = h("h2", { id: "lot-title" }, `Lot ${this.#id}`, lot?.is_hot && [" ", hotMark()]);
    fill(this.#facts, title, lot ? storyOf(lot, status) : this.#absence());
    this.#actions.hidden = !(mayWrite && this.#lot);
    const [isHeld, weight] = [Boolean(this.#lot?.held_since), this.#weight.valueAsNumber];
    const focused = document.activeElement;
    this.#hold.disabled = this.#isSending || isHeld;
    this.#release.disabled = this.#isSending || !isHeld;
    this.#reweigh.disabled = this.#isSending;
    if (focused.disabled) this.#close.focus({ preventScroll: true });
    this.#weight.setCustomValidity(weight > 0 ? "" : "Enter a weight above 0.");
    fill(this.#reweigh, weight < this.#lot?.weight ? "Lower priority" : "Prioritise");
    const { words, isInTime } = this.#receipt ?? {};
    const receipt = words && (isInTime ? this.#lot && h("p", {}, words) : notice(words));
    fill(this.#outcome, this.#isSending ? h("p", {}, "Sending…") : receipt);
  }

  #absence() {
    const matches = this.#matches(this.#id);
    const links = lotLinks(matches, this.workshop.status, MOST_MATCHES);
    return [
      h("p", {}, "No lot with this id is waiting or running."),
      matches.length > 0 && h("p", {}, "Similar ids: ", links),
    ];
  }

  async #act(type, fields) {
    const { id: lot, step } = this.#lot;
    const { id } = this.workshop;
    [this.#isSending, this.#receipt] = [true, null];
    this.#draw();
    await this.#feedback.guard("That did not go through", async () => {
      const at = await presentOf(id);
      const events = [{ id: uniqueId(), type, at, sequence: Date.now(), lot, step, ...fields }];
      const { warnings } = await sendUntilAnswered("POST", path`v1/workshops/${id}/events`, events);
      if (warnings.length) throw new Error(warnings[0].detail);
      const solve = await send("POST", path`v1/workshops/${id}/solve`).then(
        () => "and a re-solve was requested",
        (error) => `but asking for a re-solve failed: ${error.message}`,
      );
      await this.poller.hurry(); // The lot may have started since it was drawn.
      const isInTime = Boolean(this.#lot);
      const words = isInTime ? `Recorded, ${solve}.` : "Too late: the lot is no longer waiting.";
      if (this.#id === lot) this.#receipt = { words, isInTime };
    })();
    this.#isSending = false;
    this.show();
  }
}

function storyOf(lot, status) {
  const traits = [lot.family, lot.step && `step ${lot.step}`, `weight ${number(lot.weight)}`];
  const sentences = whyWaiting(lot.id, status).map((sentence) => h("li", {}, sentence));
  return [h("p", { class: "quiet" }, traits.filter(Boolean).join(" · ")), h("ul", {}, sentences)];
}
