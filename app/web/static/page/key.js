// The API key. It lasts as long as the tab, and never appears in an address.

import { defined } from "../chart/defined.js";

const STORED = "fabsched-key";
const dialog = defined(document.querySelector("dialog"));
const input = defined(dialog.querySelector("input"));
const forget = defined(document.getElementById("forget-key"));
const refusal = defined(dialog.querySelector("[role=alert]"));
/** @type {Promise<void> | null} */
let answer = null;

forget.hidden = !sessionStorage.getItem(STORED);
forget.onclick = () => {
  sessionStorage.removeItem(STORED);
  location.reload();
};

/** @returns {Record<string, string>} */
export function keyHeaders() {
  const key = sessionStorage.getItem(STORED);
  return key ? { Authorization: `Bearer ${key}` } : {};
}

/** Every call that is refused waits for the same answer. @param {string | null} complaint */
export function askForKey(complaint) {
  answer ??= new Promise((resolve) => {
    refusal.textContent = complaint ? `Refused: ${complaint}.` : "";
    dialog.onclose = () => {
      if (!input.validity.valid) return dialog.showModal(); // Nothing can be shown without a key.
      sessionStorage.setItem(STORED, input.value.trim());
      [input.value, forget.hidden, answer] = ["", false, null];
      resolve();
    };
    dialog.showModal();
  });
  return answer;
}
