// Reports a demo's shift through the API, as an MES would.

import { get, path, send, statusOf } from "../api.js";
import { viewersClock } from "../status.js";
import * as area from "./area-shift.js";
import * as lithography from "./lithography-shift.js";
import { minuteOf } from "./shift.js";

/** @import { Shift } from "./shift.js" */

/** By the workshop's kind. @type {Record<string, Shift>} */
const SHIFTS = { lithography, area };
const LONGEST_PAUSE = 10; // minutes; after a longer one the shift opens afresh
const EVENT_ID = /^demo-round-(\d+)-\d+$/;

/**
 * It has no `cron`, so solves stop when the events do.
 * @param {string} id @param {string} kind @param {number} now
 */
export function definitionOf(id, kind, now) {
  const definition = SHIFTS[kind].definitionAt(now);
  for (const machine of definition.instance.machines) machine.metadata = { demo: id };
  const timing = { options: { time_limit: 1 }, resolve_after: 0.25 };
  return { ...definition, ...timing, timezone: viewersClock.zone };
}

/**
 * Null unless the workshop is a demo. The mark holds the id, so a copy under another name is none.
 * @param {string} id
 */
export async function demoKindOf(id) {
  /** @type {Api.WorkshopDetail} */
  const { definition } = await get(path`v1/workshops/${id}`);
  const { kind, machines } = definition.instance;
  const isMarked = machines.length > 0 && machines.every(({ metadata }) => metadata?.demo === id);
  return isMarked && kind in SHIFTS ? kind : null;
}

/**
 * Report what has happened up to `at`. Gives the solve's job if the shift opened.
 * Rounds are numbered in the events' ids. Of two tabs that play the same round, the service
 * stores one list whole and refuses the other.
 * @param {string} id @param {string} kind @param {string} at @returns {Promise<Api.Job | null>}
 */
export async function playRound(id, kind, at) {
  const { openingAt, eventsBetween } = SHIFTS[kind];
  const workshop = path`v1/workshops/${id}`;
  const last = await lastRound(workshop);
  const now = minuteOf(at);
  if (now <= last.minute) return null;
  const opens = now - last.minute > LONGEST_PAUSE;
  /** @template [Answer=unknown] @param {string} part @returns {Promise<Answer>} */
  const read = (part) => get(`${workshop}/${part}${path`?at=${at}`}`);
  const events = opens
    ? [openingAt(now)]
    : eventsBetween(last.minute, now, await read("state"), await read("dispatch"));
  if (!events.length) return null;
  const stamped = events.map((event, n) => ({
    id: `demo-round-${last.number + 1}-${n}`,
    at,
    ...event,
  }));
  try {
    await send("POST", `${workshop}/events`, stamped);
  } catch (error) {
    if (statusOf(error) === 409) return null;
    throw error;
  }
  return opens ? send("POST", `${workshop}/solve`, { at }) : null;
}

/** @param {string} workshop */
async function lastRound(workshop) {
  let cursor = "";
  for (;;) {
    /** @type {Api.EventPage} */
    const { items, next } = await get(`${workshop}/events?limit=20${cursor}`);
    const event = items.find(({ id }) => EVENT_ID.test(id));
    if (event) return { number: Number(event.id.match(EVENT_ID)?.[1]), minute: minuteOf(event.at) };
    if (!next) return { number: 0, minute: -Infinity };
    cursor = path`&cursor=${next}`;
  }
}
