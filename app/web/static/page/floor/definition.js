import { WallClock } from "../../chart/clock.js";
import { get, path } from "../api.js";

/** A workshop's definition, and the clock of its zone. @param {string} id */
export async function readDefinition(id) {
  /** @type {Api.WorkshopDetail} */
  const { definition, origin } = await get(path`v1/workshops/${id}`);
  return { definition, origin, clock: new WallClock(0, definition.timezone) };
}
