// One lot: why it waits, and with the right to operate, holding, releasing and prioritising it.

import { defined } from "../../chart/defined.js";
import { button, fill, h, notice } from "../../chart/dom.js";
import { count, number } from "../../chart/words.js";
import { messageOf, path, presentOf, send, sendUntilAnswered, uniqueId } from "../api.js";
import { Feedback } from "../feedback.js";
import { formOf } from "../form.js";
import { HoldNote } from "./hold-note.js";
import { hotMark, lotAt, lotLinks } from "./lot-links.js";
import { endOf, overrideWords } from "./overrides.js";
import { routeTable } from "./route-table.js";
import { whyWaiting } from "./why-waiting.js";

/** @import { Poller } from "../poller.js" */
/** @import { LiveWorkshop } from "../workshop/live-workshop.js" */
/** @import { FloorStatus, Lot } from "./floor-status.js" */
/** @import { LiveMachine } from "./live-machine.js" */
/** @import { Action } from "./overrides.js" */

const MOST_MATCHES = 20;
const PRIORITY = 10; // times the usual weight

export class LotPanel {
  #id = "";
  #isSending = false;
  /** Of the last action. @type {{ words: string, isInTime: boolean } | null} */
  #receipt = null;
  #facts = h("div");
  #outcome = h("div", { role: "status" });
  #feedback = new Feedback();
  // Two buttons, so that a second tap cannot undo the first.
  #hold = h("button", {}, "Hold");
  #release = button("Release", () => {
    const reason = this.#reason.value.trim() || undefined;
    return this.#act({ type: "lot_released", override: true, reason });
  });
  #holdNote = new HoldNote();
  #reason = h("input", { required: true, pattern: ".*\\S.*", maxlength: 2000 });
  // A screen's key is often shared, so it does not tell who acted.
  #user = h("input", { maxlength: 200, placeholder: "optional" });
  #weight = h("input", {
    type: "number",
    step: "any",
    required: true,
    oninput: () => this.#draw(),
  });
  #reweigh = h("button", { class: "primary" });
  #actions = h("div", {}, [
    h("label", {}, "Your name ", this.#user),
    formOf(
      () => this.#act({ type: "lot_held", override: true, reason: this.#reason.value.trim() }),
      h("label", {}, "Reason for a hold or release ", this.#reason),
      this.#hold,
      this.#release,
    ),
    formOf(
      () => this.#act({ type: "lot_updated", weight: this.#weight.valueAsNumber, override: true }),
      h("label", {}, "New weight ", this.#weight),
      this.#reweigh,
    ),
  ]);
  #close = button("Close", () => this.element.close(), { autofocus: true });
  element = h("dialog", { class: "lot-panel", "aria-labelledby": "lot-title" }, [
    this.#facts,
    this.#holdNote.element,
    this.#outcome,
    this.#feedback.element,
    this.#actions,
    this.#close,
  ]);

  /** @param {LiveWorkshop | LiveMachine} workshop @param {Poller} poller */
  constructor(workshop, poller) {
    this.workshop = workshop;
    this.poller = poller;
    // The second tap of a double tap would hit whatever the first has put under the finger.
    /** @param {MouseEvent} event */
    const ignoreRepeat = (event) => {
      if (event.detail < 2) return;
      event.preventDefault();
      event.stopPropagation();
    };
    this.element.addEventListener("click", ignoreRepeat, { capture: true });
    document.addEventListener("click", ({ target }) => {
      const lot = lotAt(target);
      if (lot !== undefined) this.open(lot);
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

  /** @param {string} id */
  open(id) {
    [this.#id, this.#receipt] = [id, null];
    fill(this.#feedback.element);
    this.#reason.value = this.#user.value = "";
    const usual = this.workshop.latest.status.floor.lots.usual_weight;
    this.#weight.valueAsNumber = Math.max(PRIORITY * usual, 2 * (this.#lot?.weight ?? 0));
    this.#draw();
    if (this.element.open) this.#close.focus();
    else this.element.showModal();
    if (this.#lot?.route != null) this.poller.hurry(); // A machine's screen lacks its other steps.
  }

  show() {
    if (this.element.open) this.#draw();
  }

  /** The id of the lot on show, if the panel is open. */
  get openLot() {
    return this.element.open ? this.#id : undefined;
  }

  /** The lot, if it can be changed: it waits, or is on a route. */
  get #lot() {
    const lot = this.#visit;
    return lot && ("is_new" in lot || lot.route != null) ? lot : undefined;
  }

  get #visit() {
    return this.workshop.latest.status.lots.get(this.#id);
  }

  /** @param {string} text */
  #matches(text) {
    const { lots } = this.workshop.latest.status;
    if (lots.has(text)) return [text];
    return [...lots.keys()].filter((id) => id.toLowerCase().includes(text.toLowerCase()));
  }

  #draw() {
    const { status, mayOperate } = this.workshop.latest;
    const [lot, focused] = [this.#visit, document.activeElement];
    const title = h("h2", { id: "lot-title" }, `Lot ${this.#id}`, lot?.is_hot && [" ", hotMark()]);
    fill(
      this.#facts,
      title,
      lot ? storyOf(lot, status) : this.#absence(),
      lot && this.#overrides(lot),
    );
    this.#holdNote.show(this.workshop.id, this.#id, lot?.held_since);
    this.#actions.hidden = !(mayOperate && this.#lot);
    const [isHeld, weight] = [Boolean(this.#lot?.held_since), this.#weight.valueAsNumber];
    this.#hold.disabled = this.#isSending || isHeld;
    this.#release.disabled = this.#isSending || !isHeld;
    this.#reweigh.disabled = this.#isSending;
    if (focused instanceof HTMLButtonElement && (focused.disabled || !focused.isConnected))
      this.#close.focus({ preventScroll: true });
    this.#weight.setCustomValidity(weight > 0 ? "" : "Enter a weight above 0.");
    fill(this.#reweigh, this.#lot && weight < this.#lot.weight ? "Lower priority" : "Prioritise");
    const { words, isInTime } = this.#receipt ?? {};
    const receipt = words && (isInTime ? lot && h("p", {}, words) : notice(words));
    fill(this.#outcome, this.#isSending ? h("p", {}, "Sending…") : receipt);
  }

  /** @param {Lot} lot */
  #overrides(lot) {
    return lot.overrides.map((name) => {
      const end = button("End the override", () => this.#act(endOf(name, lot)), {
        disabled: this.#isSending,
      });
      return h(
        "p",
        { class: "notice" },
        overrideWords(name),
        " ",
        this.workshop.latest.mayOperate && end,
      );
    });
  }

  #absence() {
    const matches = this.#matches(this.#id);
    const links = lotLinks(matches, this.workshop.latest.status, MOST_MATCHES);
    return [
      h("p", {}, "No lot with this id is waiting or running."),
      matches.length > 0 && h("p", {}, "Similar ids: ", links),
    ];
  }

  /** @param {Action} action */
  async #act(action) {
    const { id: lot } = defined(this.#visit);
    // A lot on a route is meant wherever it has got to.
    const step = this.#lot?.route == null ? this.#lot?.step : undefined;
    const wasWaiting = Boolean(this.#lot);
    const { id } = this.workshop;
    const user = this.#user.value.trim() || undefined;
    [this.#isSending, this.#receipt] = [true, null];
    this.#draw();
    await this.#feedback.guard("That did not go through", async () => {
      const at = await presentOf(id);
      /** @type {Api.EventList} */
      const events = [{ id: uniqueId(), at, sequence: Date.now(), lot, step, user, ...action }];
      /** @type {Api.Receipt} */
      const { warnings } = await sendUntilAnswered("POST", path`v1/workshops/${id}/events`, events);
      if (warnings?.length) throw new Error(warnings[0].detail);
      // Or a hold's reason would go with its release too.
      if (action.reason && this.#id === lot) this.#reason.value = "";
      const solve = await send("POST", path`v1/workshops/${id}/solve`).then(
        () => "and a re-solve was requested",
        (error) => `but asking for a re-solve failed: ${messageOf(error)}`,
      );
      await this.poller.hurry(); // The lot may have started since it was drawn.
      const isInTime = Boolean(this.#lot) || !wasWaiting;
      const words = isInTime ? `Recorded, ${solve}.` : "Too late: the lot is no longer waiting.";
      if (this.#id === lot) this.#receipt = { words, isInTime };
    })();
    this.#isSending = false;
    this.show();
  }
}

/** @param {Lot} lot @param {FloorStatus} status */
function storyOf(lot, status) {
  const place = [lot.route && `route ${lot.route}`, lot.step && `step ${lot.step}`];
  const wafers = lot.wafers != null && count(lot.wafers, "wafer");
  const traits = [lot.family, ...place, wafers, `weight ${number(lot.weight)}`];
  const sentences = whyWaiting(lot.id, status).map((sentence) => h("li", {}, sentence));
  return [
    h("p", { class: "quiet" }, traits.filter(Boolean).join(" · ")),
    h("ul", {}, sentences),
    routeTable(lot, status),
  ];
}
