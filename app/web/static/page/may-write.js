import { get } from "./api.js";

let answer;

/** False for a read key. Asked once, since forgetting the key reloads the page. */
export async function mayWrite() {
  answer ??= (await get("v1/me")).role === "write";
  return answer;
}
