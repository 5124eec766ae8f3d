// Building and updating elements. Strings always become text, so no id is ever read as markup.

/**
 * @typedef {Node | string | number | false | null | undefined | Children} Child
 * @typedef {Child[]} Children JSDoc lets a type name itself only through another.
 * @typedef {Record<string, string | number | boolean | null | undefined | EventListener>} Attributes
 */

/**
 * An element. An attribute that is a function is a handler; one that is null or false is absent.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") Object.assign(element, { [name]: value });
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : String(value));
  }
  append(element, children);
  return element;
}

/** @param {Element} parent @param {Child} child */
function append(parent, child) {
  if (Array.isArray(child)) for (const one of child) append(parent, one);
  else if (child || child === 0) parent.append(child instanceof Node ? child : String(child));
}

const focusedAddress = () =>
  document.activeElement instanceof HTMLAnchorElement ? document.activeElement.href : null;

/** @param {Element | null | undefined} element @param {FocusOptions} [options] */
export function focus(element, options) {
  if (element instanceof HTMLElement) element.focus(options);
}

/**
 * Make `parent` hold these children, changing only what differs, so focus and scrolling stay.
 * @param {Element} parent @param {...Child} children
 */
export function fill(parent, ...children) {
  const href = focusedAddress();
  matchChildren(parent, h("div", {}, children));
  if (href === focusedAddress()) return;
  // A new row has pushed the focused link down.
  [...parent.querySelectorAll("a")].find((link) => link.href === href)?.focus();
}

/** @param {Element} parent @param {Element} model */
function matchChildren(parent, model) {
  const present = [...parent.childNodes];
  const wanted = [...model.childNodes];
  wanted.forEach((node, index) => {
    if (present[index]) match(present[index], node);
    else parent.append(node);
  });
  for (const extra of present.slice(wanted.length)) extra.remove();
}

/** @param {ChildNode} node @param {ChildNode} model */
function match(node, model) {
  if (node.nodeName !== model.nodeName) {
    node.replaceWith(model);
  } else if (node instanceof Text && model instanceof Text) {
    if (node.data !== model.data) node.data = model.data;
  } else if (node instanceof HTMLElement && model instanceof HTMLElement) {
    for (const name of node.getAttributeNames()) {
      if (!model.hasAttribute(name)) node.removeAttribute(name);
    }
    for (const { name, value } of model.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
    node.onclick = model.onclick;
    node.onchange = model.onchange;
    matchChildren(node, model);
  }
}

const HYPHENATED = /((?<!\S)(?=\S{2,40}(?!\S))\S*-\S*)/;
const ISOLATED = /\u2068(.*?)\u2069/s;

/**
 * Text that does not wrap at the hyphen of an id, unless the id is too long for a line.
 * An isolated id becomes an element, so that no unseen character is copied with it.
 * @param {Child} text @returns {Child}
 */
export function unbroken(text) {
  if (typeof text !== "string") return text;
  /** @param {string} part @param {number} index */
  const joined = (part, index) => (index % 2 ? h("span", { class: "unbroken" }, part) : part);
  return text
    .split(ISOLATED)
    .map((part, index) => (index % 2 ? h("bdi", {}, part) : part.split(HYPHENATED).map(joined)));
}

/** @param {Child} label @param {() => unknown} onclick @param {Attributes} attributes */
export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/** @param {string} title @param {...Child} children */
export function section(title, ...children) {
  return h("section", { "aria-label": title }, h("h2", {}, title), children);
}

/**
 * A table whose first cell names each row, in a box that the keyboard can scroll.
 * @param {string} label @param {string[]} headings @param {Child[][]} rows
 */
export function table(label, headings, rows) {
  /** @param {Child[]} row */
  const line = ([name, ...cells]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, unbroken(name)),
      cells.map((cell) => h("td", {}, unbroken(cell))),
    );
  const head = h(
    "tr",
    {},
    headings.map((heading) => h("th", { scope: "col" }, heading)),
  );
  return h(
    "div",
    { class: "table", role: "group", "aria-label": label, tabindex: 0 },
    h("table", {}, h("thead", {}, head), h("tbody", {}, rows.map(line))),
  );
}

/** @param {string} text */
export function notice(text, tone = "warning") {
  return h("p", { class: `notice ${tone}` }, text);
}
