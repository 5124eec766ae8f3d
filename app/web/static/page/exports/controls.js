// Controls that `fill` can draw again without taking the focus, or what is being typed.

import { h } from "../../chart/dom.js";

/** @import { Attributes, Child } from "../../chart/dom.js" */

/** @param {Event} event */
const controlOf = (event) => /** @type {HTMLInputElement} */ (event.target);

/**
 * @param {string} label @param {[value: string, label: string][]} options @param {string} value
 * @param {(value: string) => void} choose @param {Attributes} attributes
 */
export function select(label, options, value, choose, attributes = {}) {
  /** @param {Event} event */
  const onchange = (event) => choose(controlOf(event).value);
  return h(
    "select",
    { "aria-label": label, "data-value": value, onchange, ...attributes },
    options.map(([value, text]) => h("option", { value }, text)),
  );
}

/**
 * @param {string} label @param {string} value @param {(value: string) => void} enter
 * @param {Attributes} attributes
 */
export function input(label, value, enter, attributes = {}) {
  /** @param {Event} event */
  const onchange = (event) => enter(controlOf(event).value);
  return h("input", { "aria-label": label, "data-value": value, onchange, ...attributes });
}

/** @param {Child} label @param {boolean} checked @param {(isOn: boolean) => void} toggle */
export function checkbox(label, checked, toggle) {
  /** @param {Event} event */
  const onchange = (event) => toggle(controlOf(event).checked);
  return h("label", {}, h("input", { type: "checkbox", checked, onchange }), " ", label);
}

/** A control that was once used ignores its attributes. @param {Element} parent */
export function showValues(parent) {
  for (const one of parent.querySelectorAll("select")) {
    if (one.value !== one.dataset.value) one.value = one.dataset.value ?? "";
  }
  for (const one of parent.querySelectorAll("input")) {
    if (one.type === "checkbox") one.checked = one.defaultChecked;
    else if (one !== document.activeElement) one.value = one.dataset.value ?? "";
  }
}
