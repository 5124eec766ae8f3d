// Grades of urgency. Each has a sign and a word, so that colour is never the only cue.

import { HOUR } from "../../chart/words.js";

export const URGENT = HOUR;
export const SOON = 4 * HOUR;
export const GRADES = {
  urgent: { sign: "‼", word: "Urgent" },
  soon: { sign: "△", word: "Soon" },
  later: { sign: "○", word: "Later" },
};

/** @param {number} secondsLeft */
export function gradeOf(secondsLeft) {
  return secondsLeft < URGENT ? "urgent" : secondsLeft < SOON ? "soon" : "later";
}
