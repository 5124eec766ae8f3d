import { get } from "./api.js";
import { keyHeaders } from "./key.js";

let known;

/** False for a read key. It is asked once for each key. */
export async function mayWrite() {
  if (!known || known.key !== keyHeaders().Authorization) {
    const { role } = await get("v1/me");
    known = { role, key: keyHeaders().Authorization };
  }
  return known.role === "write";
}
