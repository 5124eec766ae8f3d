// Telling the operator that something went wrong, or that what is shown is no longer fresh.

import { defined } from "../chart/defined.js";
import { fill, h, notice, table } from "../chart/dom.js";
import { messageOf, Refusal } from "./api.js";

const UNANSWERED = "No answer came, but it may have gone through. Check before you try again.";

const connection = defined(document.getElementById("connection"));

/** @param {unknown} error */
export function showStaleness(error) {
  fill(
    connection,
    error != null && notice(`Not up to date: ${messageOf(error)}. Trying again.`, "error"),
  );
}

/** The place where a view's buttons report. */
export class Feedback {
  element = h("div", { role: "alert" });
  #isBusy = false;

  /**
   * A handler that runs `work`, once at a time, and reports its error after `failure`.
   * @param {string} failure @param {() => Promise<unknown>} work
   */
  guard(failure, work) {
    return async () => {
      if (this.#isBusy) return;
      this.#isBusy = true;
      fill(this.element);
      try {
        await work();
      } catch (error) {
        fill(this.element, explain(failure, error));
      } finally {
        this.#isBusy = false;
      }
    };
  }
}

/** @param {string} failure @param {unknown} error */
function explain(failure, error) {
  if (error instanceof Refusal && error.mayHaveTakenEffect) return notice(UNANSWERED);
  const [message, errors] = [messageOf(error), error instanceof Refusal ? error.errors : []];
  const isAllSaid = errors.length < 2 && !errors[0]?.pointer;
  if (isAllSaid) return notice(`${failure}: ${message}.`, "error");
  const faults = errors.map(({ pointer, detail }) => [h("code", {}, pointer || "/"), detail]);
  return [notice(`${failure}:`, "error"), table("Errors", ["Field", "What is wrong"], faults)];
}
