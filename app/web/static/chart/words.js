// Numbers and durations as people say them.

export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });

/** @param {number} value */
export const number = (value) => NUMBERS.format(value);

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {number} amount @param {string} noun */
export function count(amount, noun, plural = `${noun}s`) {
  return `${number(amount)} ${amount === 1 ? noun : plural}`;
}

/** Exact to the millisecond, such as "2 h 5 min". @param {number} seconds */
export function duration(seconds) {
  let rest = Math.round(1000 * seconds);
  const parts = [];
  for (const [unit, size] of Object.entries({ h: HOUR, min: MINUTE })) {
    const whole = Math.floor(rest / (1000 * size));
    rest -= whole * 1000 * size;
    if (whole) parts.push(`${number(whole)} ${unit}`);
  }
  if (rest || !parts.length) parts.push(`${number(rest / 1000)} s`);
  return parts.join(" ");
}

/**
 * Rounded down to whole minutes, if it has any, so that time left is never overstated.
 * @param {number} seconds
 */
export function roughDuration(seconds) {
  const grain = seconds >= MINUTE ? MINUTE : 1;
  return duration(Math.max(0, Math.floor(seconds / grain) * grain));
}

/**
 * To the nearest minute from ten minutes on, and to the second from one second on.
 * @param {number} seconds
 */
export function roundDuration(seconds) {
  const grain = seconds >= 10 * MINUTE ? MINUTE : 1;
  return duration(seconds < 1 ? seconds : Math.round(seconds / grain) * grain);
}

const RIGHT_TO_LEFT =
  /[\u0590-\u08ff\u200f\u202a-\u202e\u2067\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

/**
 * An id for a sentence. One that runs from right to left would reorder its neighbours too.
 * @param {string} id
 */
export const isolated = (id) => (RIGHT_TO_LEFT.test(id) ? `\u2068${id}\u2069` : id);

/** The first few names, and how many more there are. @param {string[]} names */
export function list(names, most = 6) {
  const more = names.length > most ? ` and ${number(names.length - most)} more` : "";
  return names.slice(0, most).map(isolated).join(", ") + more;
}
