// Reports the demo's shift through the API, as an MES would.

import { get, path, send } from "../api.js";
import { eventsBetween, isDemo, minuteOf, openingAt } from "./demo-shift.js";

const LONGEST_PAUSE = 10; // minutes; after a longer one the shift opens afresh
const EVENT_ID = /^demo-round-(\d+)-\d+$/;

export async function isDemoWorkshop(id) {
  return isDemo(id, (await get(path`v1/workshops/${id}`)).definition);
}

/**
 * Report what has happened up to `at`. Gives the solve's job if the shift opened.
 * Rounds are numbered in the events' ids. Of two tabs that play the same round, the service
 * stores one list whole and refuses the other.
 */
export async function playRound(id, at) {
  const workshop = path`v1/workshops/${id}`;
  const last = await lastRound(workshop);
  const now = minuteOf(at);
  if (now <= last.minute) return null;
  const opens = now - last.minute > LONGEST_PAUSE;
  const read = (part) => get(`${workshop}/${part}${path`?at=${at}`}`);
  const events = opens
    ? [openingAt(now)]
    : eventsBetween(last.minute, now, await read("state"), (await read("dispatch")).items);
  if (!events.length) return null;
  const stamp = (event, index) => ({ id: `demo-round-${last.number + 1}-${index}`, at, ...event });
  try {
    await send("POST", `${workshop}/events`, events.map(stamp));
  } catch (error) {
    if (error.status === 409) return null;
    throw error;
  }
  return opens ? send("POST", `${workshop}/solve`, { at }) : null;
}

async function lastRound(workshop) {
  let cursor = "";
  for (;;) {
    const { items, next } = await get(`${workshop}/events?limit=20${cursor}`);
    const event = items.find(({ id }) => EVENT_ID.test(id));
    if (event) return { number: Number(event.id.match(EVENT_ID)[1]), minute: minuteOf(event.at) };
    if (!next) return { number: 0, minute: -Infinity };
    cursor = path`&cursor=${next}`;
  }
}
