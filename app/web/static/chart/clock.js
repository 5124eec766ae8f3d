// A chart counts seconds from its time 0. A clock turns those into labels.

import { DAY, duration, HOUR, MINUTE, roundDuration } from "./words.js";

/** @typedef {Stopwatch | WallClock} Clock */
/** @typedef {number | string | Date} Instant */

const TICK_STEPS = [
  ...[0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7].map((days) => days * DAY),
];

/** @param {Api.Setting} setting */
export function clockOf({ instance, timezone }) {
  return instance.origin ? new WallClock(instance.origin, timezone) : new Stopwatch();
}

/**
 * At most `most` round times from `start` to `end`. `phase` is where time 0 lies on the dial.
 * @param {number} start @param {number} end @param {number} most
 */
function roundTimes(start, end, most, phase = 0) {
  const least = (end - start) / Math.max(1, most);
  const step =
    TICK_STEPS.find((size) => size >= least) ?? DAY * 10 ** Math.ceil(Math.log10(least / DAY));
  const first = Math.ceil((start + phase) / step);
  const length = Math.floor((end + phase) / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step - phase);
}

/** For an instance with no origin. */
class Stopwatch {
  origin = 0;
  caption = "Times count from the start of the schedule.";

  /** @param {number} start @param {number} end @param {number} most */
  ticks = (start, end, most) => roundTimes(Math.max(0, start), end, most);
  /** @param {number} seconds */
  tickLabel = (seconds) => this.label(seconds);
  roughLabel = roundDuration;

  /** @param {number} seconds */
  label(seconds) {
    if (seconds < 0) return `${duration(-seconds)} before the start`;
    return seconds ? duration(seconds) : "0";
  }
}

/** Local time in a zone, by default the viewer's. Instants are milliseconds or RFC 3339. */
export class WallClock {
  /** @param {Instant} origin @param {string | null} [timezone] */
  constructor(origin, timezone) {
    this.origin = new Date(origin).getTime();
    const timeZone = knownZone(timezone);
    /** @param {Intl.DateTimeFormatOptions} fields */
    const format = (fields) => new Intl.DateTimeFormat("en-GB", { timeZone, ...fields });
    this.days = format({ weekday: "short", day: "numeric", month: "short" });
    this.dates = format({ dateStyle: "medium" });
    this.times = format({ timeStyle: "medium" });
    this.offsets = format({ timeZoneName: "longOffset" });
    this.zone = this.times.resolvedOptions().timeZone;
    this.caption = `Times are in ${this.zone}, from ${this.dates.format(this.origin)}.`;
  }

  /** @param {number} seconds */
  instantAt = (seconds) => this.origin + Math.round(1000 * seconds);
  /** @param {Instant} instant */
  secondsTo = (instant) => secondsBetween(this.origin, instant);
  /** When the clocks show a reading, given as if it were in UTC. @param {number} reading */
  instantOf = (reading) => reading - this.#offset(reading - this.#offset(reading));

  /**
   * Round on the wall's clock, on either side of a change of its offset.
   * @param {number} start @param {number} end @param {number} most
   */
  ticks(start, end, most) {
    /** @param {number} seconds */
    const offsetAt = (seconds) => this.#offset(this.instantAt(seconds));
    /** @param {number} offset */
    const roundAt = (offset) => roundTimes(start, end, most, (this.origin + offset) / 1000);
    const offsets = new Set([start, end, ...roundAt(offsetAt(start))].map(offsetAt));
    /** @param {number} offset */
    const ticksAt = (offset) =>
      roundAt(offset).filter((tick) => offsetAt(tick) === offset || this.#startsDay(tick));
    const room = (2 / 3) * ((end - start) / Math.max(1, most));
    return [...offsets]
      .flatMap(ticksAt)
      .sort((a, b) => a - b)
      .filter((tick, index, all) => !index || tick - all[index - 1] >= room);
  }

  /** @param {number} seconds */
  tickLabel(seconds) {
    const instant = this.instantAt(seconds);
    return this.#startsDay(seconds) ? this.days.format(instant) : this.#exactTime(instant);
  }

  /** @param {number} seconds */
  label(seconds) {
    return this.exact(this.instantAt(seconds));
  }

  /** @param {number} seconds */
  roughLabel(seconds) {
    return this.short(this.instantAt(seconds));
  }

  /** To the second. The day is named unless it is today. @param {Instant} instant */
  exact(instant) {
    const date = ahead(instant, 0.5);
    return this.#dayOf(date) + this.#exactTime(date);
  }

  /**
   * To the minute. A plan's times are rounded, and 12:14:59 may stand for 12:15.
   * @param {Instant} instant
   */
  short(instant) {
    const date = ahead(instant, 4);
    return this.#dayOf(date) + this.times.format(date).slice(0, 5) + this.#offsetIfRepeated(date);
  }

  /** @param {Date | number} date */
  #exactTime(date) {
    return this.times.format(date).replace(/:00$/, "") + this.#offsetIfRepeated(date);
  }

  /** Some zones skip midnight, and their day starts at 01:00. @param {number} seconds */
  #startsDay(seconds) {
    const instant = this.instantAt(seconds);
    return this.dates.format(instant) !== this.dates.format(instant - 1);
  }

  /** In milliseconds ahead of UTC. @param {number | Date} instant */
  #offset(instant) {
    const [, sign, hours, minutes, seconds = 0] =
      this.offsets.format(instant).match(/([+-])(\d+):(\d+)(?::(\d+))?$/) ?? [];
    const size = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds);
    return sign ? 1000 * Number(sign + size) : 0;
  }

  /** When the clocks go back, an hour's times come twice. @param {Date | number} date */
  #offsetIfRepeated(date) {
    const [instant, own] = [Number(date), this.#offset(date)];
    /** @param {number} other */
    const repeatsAt = (other) => other !== own && this.#offset(instant + own - other) === other;
    const around = [-DAY, DAY].map((seconds) => this.#offset(instant + 1000 * seconds));
    if (!around.some(repeatsAt)) return "";
    return ` ${this.offsets
      .format(date)
      .replace(/.*GMT/, "UTC")
      .replace(/0?(\d+):00$/, "$1")}`;
  }

  /** @param {Date} date */
  #dayOf(date) {
    return this.dates.format(date) === this.dates.format() ? "" : `${this.days.format(date)} `;
  }
}

/** @param {Instant} earlier @param {Instant} later */
export const secondsBetween = (earlier, later) =>
  (new Date(later).getTime() - new Date(earlier).getTime()) / 1000;

/** @param {Instant} instant @param {number} seconds */
const ahead = (instant, seconds) => new Date(new Date(instant).getTime() + 1000 * seconds);

/** An old browser may not know a zone that the service does. @param {string | null} [timezone] */
function knownZone(timezone) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: timezone ?? undefined }).resolvedOptions()
      .timeZone;
  } catch {
    return "UTC";
  }
}
