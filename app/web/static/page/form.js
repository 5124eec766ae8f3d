import { h } from "../chart/dom.js";

/** A form that stays on the page. Keep it out of `fill`, so that what is typed stays too. */
export function formOf(submit, ...controls) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return h("form", { class: "toolbar", onsubmit }, controls);
}
