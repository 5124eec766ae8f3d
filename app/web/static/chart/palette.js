// Light enough for dark text. The first seven are from Paul Tol's "light" scheme for colour-blind eyes.
const FIRST = ["#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33"];
const GOLDEN_ANGLE = 137.5;

export const INK = "#1b2430";
export const MUTED = "#566170";
export const RULE = "#e3e7ec";
export const ACCENT = "#17549b";
export const FROZEN = "#cfe3fb";
export const LAPSE = "#b3261e";
export const FONT = "sans-serif";

export function familyColour(index) {
  const hue = Math.round((index * GOLDEN_ANGLE) % 360);
  return FIRST[index] ?? `hsl(${hue}, ${45 + 20 * (index % 2)}%, ${72 + 5 * (index % 3)}%)`;
}
