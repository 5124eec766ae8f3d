import { get } from "./api.js";
import { keyHeaders } from "./key.js";

/** @type {{ role: Api.Role, key?: string } | undefined} */
let known;

/** False for a read key. It is asked once for each key. */
export async function mayWrite() {
  if (!known || known.key !== keyHeaders().Authorization) {
    /** @type {Api.Me} */
    const { role } = await get("v1/me");
    known = { role, key: keyHeaders().Authorization };
  }
  return known.role === "write";
}
