import { h } from "../chart/dom.js";

/** @import { Child } from "../chart/dom.js" */

/**
 * A form that stays on the page. Keep it out of `fill`, so that what is typed stays too.
 * @param {() => unknown} submit @param {...Child} controls
 */
export function formOf(submit, ...controls) {
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return h("form", { class: "toolbar", onsubmit }, controls);
}
