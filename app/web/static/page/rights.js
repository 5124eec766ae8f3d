// What the key may do, so that the pages offer nothing else.

import { get } from "./api.js";
import { keyHeaders } from "./key.js";

/**
 * @typedef {object} Rights
 * @property {boolean} mayOperate Holds, priorities, solves and what-ifs.
 * @property {boolean} mayWrite Definitions and the MES's reports too.
 * @property {boolean} mayWriteAll In any workshop, and one-off jobs too.
 * @property {string[] | null} workshops Those that it reaches, or null for all.
 */

/** @type {{ me: Api.Me, key?: string } | undefined} */
let known;

/** They are asked for once for each key. @returns {Promise<Rights>} */
export async function rights() {
  if (!known || known.key !== keyHeaders().Authorization) {
    known = { me: await get("v1/me"), key: keyHeaders().Authorization };
  }
  const { role, workshops } = known.me;
  const mayWrite = role === "write";
  return { mayOperate: role !== "read", mayWrite, mayWriteAll: mayWrite && !workshops, workshops };
}
