// Calls to the service. Paths are relative, so the page works below a proxy's prefix.

import { askForKey, keyHeaders } from "./key.js";

const PATIENCE = 20; // seconds

/** An answer that is an error. `errors` has each fault of the input. */
class Refusal extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

/** A template tag that escapes each value as one part of an address. */
export function path(pieces, ...values) {
  return String.raw({ raw: pieces }, ...values.map(encodeURIComponent));
}

export async function get(address) {
  return (await call(address)).json();
}

/** The answer, and the service's present. That is a header, so that an unchanged body is a 304. */
export async function getDated(address) {
  const response = await call(address);
  return [await response.json(), response.headers.get("Fabsched-Now")];
}

/** A workshop's present by the service's clock, since the viewer's may be wrong. */
export const presentOf = (workshop) => get(path`page/workshops/${workshop}/now`);

/** A file goes as it is, since the service reads more encodings than a browser. */
export async function send(method, address, content = {}) {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  const response = await call(address, { method, body }, { "Content-Type": "application/json" });
  return response.status === 204 ? null : response.json();
}

/** A plain link could not carry the key. */
export async function download(address, name) {
  const href = URL.createObjectURL(await (await call(address)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function call(address, options = {}, headers = {}) {
  for (;;) {
    const sent = keyHeaders();
    const response = await fetchOnce(address, { ...options, headers: { ...headers, ...sent } });
    if (response.ok) return response;
    const problem = await response
      .json()
      .catch(() => ({ detail: `HTTP status ${response.status}` }));
    if (response.status !== 401) throw new Refusal(response.status, problem);
    // A request that left before the key was entered is just sent again.
    if (sent.Authorization !== keyHeaders().Authorization) continue;
    await askForKey(sent.Authorization ? problem.detail : null);
  }
}

/** A read is given up if the service hangs. A write is not, since it may yet take effect. */
async function fetchOnce(address, options) {
  const hanging = new AbortController();
  const timer = options.method ? null : setTimeout(() => hanging.abort(), 1000 * PATIENCE);
  try {
    return await fetch(address, { ...options, signal: hanging.signal });
  } catch {
    throw new Refusal(0, { detail: "the service does not answer" });
  } finally {
    clearTimeout(timer);
  }
}
