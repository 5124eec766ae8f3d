// Calls to the service. Paths are relative, so the page works below a proxy's prefix.

import { defined } from "../chart/defined.js";
import { askForKey, keyHeaders } from "./key.js";

/** @typedef {{ headers?: Record<string, string>, onProgress?: (share: number) => void }} Options */
/** @typedef {Pick<Options, "onProgress"> & { method: string, body: Blob | string }} Write */

const PATIENCE = 20; // seconds
const PAUSES = [1, 3]; // seconds before each repeat of a write
const NO_ANSWER = [0, 502, 504]; // The last two are a proxy's.

/** The `Date` of the service's latest answer, since the viewer's clock may be wrong. */
export let answeredAt = Date.now();

/** An answer that is an error. `errors` has each fault of the input. */
export class Refusal extends Error {
  mayHaveTakenEffect = false;

  /** @param {number} status @param {Pick<Api.Problem, "detail" | "errors">} problem */
  constructor(status, { detail, errors = [] }) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }
}

/** @param {unknown} error */
export const statusOf = (error) => (error instanceof Refusal ? error.status : null);

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * A template tag that escapes each value as one part of an address.
 * @param {TemplateStringsArray} pieces @param {...(string | number)} values
 */
export function path(pieces, ...values) {
  return String.raw({ raw: pieces }, ...values.map(encodeURIComponent));
}

/** @template [Answer=unknown] @param {string} address @returns {Promise<Answer>} */
export async function get(address) {
  return (await call(address)).json();
}

/**
 * The answer, and the service's present. That is a header, so that an unchanged body is a 304.
 * @template [Answer=unknown]
 * @param {string} address @returns {Promise<[Answer, string]>}
 */
export async function getDated(address) {
  const response = await call(address);
  return [await response.json(), defined(response.headers.get("Fabsched-Now"))];
}

/**
 * The answer, and the tag by which a write can tell that it is still current.
 * @template [Answer=unknown]
 * @param {string} address @returns {Promise<[Answer, string]>}
 */
export async function getTagged(address) {
  const response = await call(address);
  return [await response.json(), defined(response.headers.get("ETag"))];
}

/**
 * A workshop's present by the service's clock, since the viewer's may be wrong.
 * @param {string} workshop @returns {Promise<string>}
 */
export const presentOf = (workshop) => get(path`page/workshops/${workshop}/now`);

/**
 * A file goes as it is, since the service reads more encodings than a browser.
 * @template [Answer=unknown]
 * @param {string} method @param {string} address @param {object} content @param {Options} options
 * @returns {Promise<Answer>}
 */
export async function send(method, address, content = {}, { headers, onProgress } = {}) {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  const options = { method, body, onProgress };
  try {
    const response = await call(address, options, {
      "Content-Type": "application/json",
      ...headers,
    });
    return response.status === 204 ? /** @type {Answer} */ (null) : await response.json();
  } catch (error) {
    if (error instanceof Refusal) error.mayHaveTakenEffect = NO_ANSWER.includes(error.status);
    throw error;
  }
}

/**
 * For a write with an id or a key, which takes effect once however often it is sent.
 * @template [Answer=unknown]
 * @param {Parameters<typeof send>} request @returns {Promise<Answer>}
 */
export async function sendUntilAnswered(...request) {
  for (const pause of PAUSES) {
    try {
      return await send(...request);
    } catch (error) {
      if (!(error instanceof Refusal && error.mayHaveTakenEffect)) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000 * pause));
  }
  return send(...request);
}

/** A page that is served without TLS has no `crypto.randomUUID`. */
export const uniqueId = () => `page-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;

/**
 * A plain link could not carry the key. `name` is for a file that the service does not name.
 * @param {string} address @param {string} name
 */
export async function download(address, name) {
  const response = await call(address);
  const given = response.headers.get("Content-Disposition")?.match(/([^"']+)"?$/)?.[1];
  const href = URL.createObjectURL(await response.blob());
  const link = { href, download: given ? decodeURIComponent(given) : name };
  Object.assign(document.createElement("a"), link).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} address @param {Write} [options] @param {Record<string, string>} headers */
async function call(address, options, headers = {}) {
  for (;;) {
    const sent = keyHeaders();
    const all = { ...headers, ...sent };
    const response = await (options ? write(address, all, options) : read(address, all)).catch(
      () => {
        throw new Refusal(0, { detail: "the service does not answer" });
      },
    );
    if (response.ok) return response;
    /** @type {Pick<Api.Problem, "detail" | "errors">} */
    const problem = await response
      .json()
      .catch(() => ({ detail: `HTTP status ${response.status}` }));
    if (response.status !== 401) throw new Refusal(response.status, problem);
    // A request that left before the key was entered is just sent again.
    if (sent.Authorization !== keyHeaders().Authorization) continue;
    await askForKey(sent.Authorization ? problem.detail : null);
  }
}

/**
 * A read is given up if the service hangs.
 * @param {string} address @param {Record<string, string>} headers
 */
async function read(address, headers) {
  const hanging = new AbortController();
  const timer = setTimeout(() => hanging.abort(), 1000 * PATIENCE);
  try {
    const response = await fetch(address, { headers, signal: hanging.signal });
    answeredAt = Date.parse(response.headers.get("Date") ?? "") || Date.now();
    return response;
  } finally {
    clearTimeout(timer);
  }
}

/**
 * A write is not given up, since it may yet take effect. `fetch` cannot tell how much has gone.
 * @param {string} address @param {Record<string, string>} headers @param {Write} write
 * @returns {Promise<Response>}
 */
function write(address, headers, { method, body, onProgress }) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, address);
    for (const header of Object.entries(headers)) request.setRequestHeader(...header);
    request.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
    request.onload = () =>
      resolve(new Response(request.response || null, { status: request.status }));
    request.onerror = request.onabort = reject;
    request.send(body);
  });
}
