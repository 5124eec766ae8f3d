// Telling the operator that something went wrong, or that what is shown is no longer fresh.

import { fill, h, notice, table } from "../chart/dom.js";

const UNANSWERED = "No answer came, but it may have gone through. Check before you try again.";

const connection = document.getElementById("connection");

export function showStaleness(error) {
  fill(connection, error && notice(`Not up to date: ${error.message}. Trying again.`, "error"));
}

/** The place where a view's buttons report. */
export class Feedback {
  element = h("div", { role: "alert" });
  #isBusy = false;

  /** A handler that runs `work`, once at a time, and reports its error after `failure`. */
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

function explain(failure, { message, errors = [], mayHaveTakenEffect }) {
  if (mayHaveTakenEffect) return notice(UNANSWERED);
  if (!errors.some((fault) => fault.pointer)) return notice(`${failure}: ${message}.`, "error");
  const faults = errors.map(({ pointer, detail }) => [h("code", {}, pointer || "/"), detail]);
  return [notice(`${failure}:`, "error"), table("Errors", ["Field", "What is wrong"], faults)];
}
