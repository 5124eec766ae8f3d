// Colours are CSS values, so that they follow the theme. `paint` makes one fit for a canvas.

import { defined } from "./defined.js";

// Text in INK is legible on each. The light ones are from Paul Tol's scheme for colour-blind eyes.
const FIRST = [
  "light-dark(#77aadd, #35679c)",
  "light-dark(#ee8866, #a24f30)",
  "light-dark(#eedd88, #756718)",
  "light-dark(#44bb99, #1c735c)",
  "light-dark(#ffaabb, #96487a)",
  "light-dark(#99ddff, #1f5263)",
  "light-dark(#bbcc33, #41570f)",
];
const GOLDEN_ANGLE = 137.5;

export const PAPER = "var(--paper)";
export const WASH = "var(--wash)";
export const INK = "var(--ink)";
export const MUTED = "var(--muted)";
export const RULE = "var(--rule)";
export const ACCENT = "var(--accent)";
export const HELD_BACK = "var(--warn)";
export const LAPSE = "var(--bad)";
export const LAPSE_WASH = "var(--bad-wash)";
export const FROZEN = "var(--frozen)";
export const HATCH = "var(--hatch)";
export const LAPSE_HATCH = "var(--lapse-hatch)";
export const FONT = "sans-serif";

/** @param {number} index */
export function familyColour(index) {
  const hue = Math.round((index * GOLDEN_ANGLE) % 360);
  const light = `hsl(${hue}, ${45 + 20 * (index % 2)}%, ${72 + 5 * (index % 3)}%)`;
  const dark = `hsl(${hue}, ${30 + 15 * (index % 2)}%, ${22 + 3 * (index % 3)}%)`;
  return FIRST[index] ?? `light-dark(${light}, ${dark})`;
}

/** @type {Map<string, string>} */
const painted = new Map();
const darkTheme = matchMedia("(prefers-color-scheme: dark)");
darkTheme.addEventListener("change", () => painted.clear());

/** @param {() => void} repaint */
export function onThemeChange(repaint) {
  darkTheme.addEventListener("change", repaint);
}

/** A CSS colour as the rgb() that it is in the present theme. @param {string} colour */
export function paint(colour) {
  if (!painted.has(colour)) {
    const probe = document.body.appendChild(document.createElement("span"));
    // With a contrast theme on, the browser would give its text colour for every one.
    probe.style.cssText = `color: ${colour}; forced-color-adjust: none`;
    painted.set(colour, getComputedStyle(probe).color);
    probe.remove();
  }
  return defined(painted.get(colour));
}
