// A chart counts seconds from its time 0. A clock turns those into labels.

import { DAY, duration, HOUR, MINUTE, roundDuration } from "./words.js";

const TICK_STEPS = [
  ...[0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7].map((days) => days * DAY),
];

export function clockOf({ instance, timezone }) {
  return instance.origin ? new WallClock(instance.origin, timezone) : new Stopwatch();
}

/** At most `most` round times from `start` to `end`. `phase` is where time 0 lies on the dial. */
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

  ticks = (start, end, most) => roundTimes(Math.max(0, start), end, most);
  tickLabel = (seconds) => this.label(seconds);
  roughLabel = roundDuration;

  label(seconds) {
    if (seconds < 0) return `${duration(-seconds)} before the start`;
    return seconds ? duration(seconds) : "0";
  }
}

/** Local time in a zone, by default the viewer's. Instants are milliseconds or RFC 3339. */
export class WallClock {
  constructor(origin, timezone) {
    this.origin = new Date(origin).getTime();
    const timeZone = knownZone(timezone);
    const format = (fields) => new Intl.DateTimeFormat("en-GB", { timeZone, ...fields });
    this.days = format({ weekday: "short", day: "numeric", month: "short" });
    this.dates = format({ dateStyle: "medium" });
    this.times = format({ timeStyle: "medium" });
    this.offsets = format({ timeZoneName: "longOffset" });
    this.zone = this.times.resolvedOptions().timeZone;
    this.caption = `Times are in ${this.zone}, from ${this.dates.format(this.origin)}.`;
  }

  instantAt = (seconds) => this.origin + Math.round(1000 * seconds);
  secondsTo = (instant) => (new Date(instant) - this.origin) / 1000;

  /** Round on the wall's clock, on either side of a change of its offset. */
  ticks(start, end, most) {
    const offsetAt = (seconds) => this.#offset(this.instantAt(seconds));
    const roundAt = (offset) => roundTimes(start, end, most, (this.origin + offset) / 1000);
    const offsets = new Set([start, end, ...roundAt(offsetAt(start))].map(offsetAt));
    const ticksAt = (offset) =>
      roundAt(offset).filter((tick) => offsetAt(tick) === offset || this.#startsDay(tick));
    const room = (2 / 3) * ((end - start) / Math.max(1, most));
    return [...offsets]
      .flatMap(ticksAt)
      .sort((a, b) => a - b)
      .filter((tick, index, all) => !index || tick - all[index - 1] >= room);
  }

  tickLabel(seconds) {
    const instant = this.instantAt(seconds);
    return this.#startsDay(seconds) ? this.days.format(instant) : this.#exactTime(instant);
  }

  label(seconds) {
    return this.exact(this.instantAt(seconds));
  }

  roughLabel(seconds) {
    return this.short(this.instantAt(seconds));
  }

  /** To the second. The day is named unless it is today. */
  exact(instant) {
    const date = ahead(instant, 0.5);
    return this.#dayOf(date) + this.#exactTime(date);
  }

  /** To the minute. A plan's times are rounded, and 12:14:59 may stand for 12:15. */
  short(instant) {
    const date = ahead(instant, 4);
    return this.#dayOf(date) + this.times.format(date).slice(0, 5) + this.#offsetIfRepeated(date);
  }

  #exactTime(date) {
    return this.times.format(date).replace(/:00$/, "") + this.#offsetIfRepeated(date);
  }

  /** Some zones skip midnight, and their day starts at 01:00. */
  #startsDay(seconds) {
    const instant = this.instantAt(seconds);
    return this.dates.format(instant) !== this.dates.format(instant - 1);
  }

  /** In milliseconds ahead of UTC. */
  #offset(instant) {
    const [, sign, hours, minutes, seconds = 0] =
      this.offsets.format(instant).match(/([+-])(\d+):(\d+)(?::(\d+))?$/) ?? [];
    return sign ? 1000 * Number(sign + (hours * HOUR + minutes * MINUTE + Number(seconds))) : 0;
  }

  /** When the clocks go back, an hour's times come twice. */
  #offsetIfRepeated(date) {
    const [instant, own] = [Number(date), this.#offset(date)];
    const repeatsAt = (other) => other !== own && this.#offset(instant + own - other) === other;
    const around = [-DAY, DAY].map((seconds) => this.#offset(instant + 1000 * seconds));
    if (!around.some(repeatsAt)) return "";
    return ` ${this.offsets
      .format(date)
      .replace(/.*GMT/, "UTC")
      .replace(/0?(\d+):00$/, "$1")}`;
  }

  #dayOf(date) {
    return this.dates.format(date) === this.dates.format() ? "" : `${this.days.format(date)} `;
  }
}

const ahead = (instant, seconds) => new Date(new Date(instant).getTime() + 1000 * seconds);

/** An old browser may not know a zone that the service does. */
function knownZone(timezone) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: timezone ?? undefined }).resolvedOptions()
      .timeZone;
  } catch {
    return "UTC";
  }
}
