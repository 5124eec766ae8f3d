// One lot: why it waits, and with the right to write, holding, releasing and prioritising it.

import { button, fill, h } from "../../chart/dom.js";
import { number } from "../../chart/words.js";
import { path, presentOf, send } from "../api.js";
import { Feedback } from "../feedback.js";
import { formOf } from "../form.js";
import { hotMark, lotLinks } from "./lot-links.js";
import { whyWaiting } from "./why-waiting.js";

const MOST_MATCHES = 20;
const PRIORITY = 10; // times the usual weight

export class LotPanel {
  #id;
  #facts = h("div");
  #outcome = h("p", { role: "status" });
  #feedback = new Feedback();
  #hold = button("Hold", () => this.#act(this.#lot.held_since ? "lot_released" : "lot_held"));
  #weight = h("input", { type: "number", min: 0, step: "any", required: true });
  #actions = formOf(
    () => this.#act("lot_updated", { weight: this.#weight.valueAsNumber }),
    this.#hold,
    h("label", {}, "New weight ", this.#weight),
    h("button", { class: "primary" }, "Prioritise"),
  );
  #close = button("Close", () => this.element.close(), { autofocus: true });
  element = h("dialog", { class: "lot-panel", "aria-labelledby": "lot-title" }, [
    this.#facts,
    this.#actions,
    this.#outcome,
    this.#feedback.element,
    this.#close,
  ]);

  constructor(workshop, poller) {
    Object.assign(this, { workshop, poller });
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
    this.#id = id;
    fill(this.#outcome);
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
    fill(this.#hold, this.#lot?.held_since ? "Release" : "Hold");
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
    fill(this.#outcome);
    await this.#feedback.guard("That did not go through", async () => {
      const at = await presentOf(id);
      const name = `page-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
      const event = { id: name, type, at, sequence: Date.now(), lot, step, ...fields };
      const { warnings } = await send("POST", path`v1/workshops/${id}/events`, [event]);
      if (warnings.length) throw new Error(warnings[0].detail);
      fill(this.#outcome, "Recorded.");
      await send("POST", path`v1/workshops/${id}/solve`);
      fill(this.#outcome, "Recorded, and a re-solve was requested.");
    })();
    this.poller.hurry();
  }
}

function storyOf(lot, status) {
  const traits = [lot.family, lot.step && `step ${lot.step}`, `weight ${number(lot.weight)}`];
  const sentences = whyWaiting(lot.id, status).map((sentence) => h("li", {}, sentence));
  return [h("p", { class: "quiet" }, traits.filter(Boolean).join(" · ")), h("ul", {}, sentences)];
}
