// The fields of an MES's tables in plain words, and what their values can mean.

/** @typedef {Api.Preview["section"]} Section */
/** @typedef {[meaning: string | boolean, label: string]} Choice */

/** @type {Record<Section, { label: string, usual: string[] }>} */
export const SECTIONS = {
  lots: {
    label: "Lots (WIP)",
    usual: ["lot", "family", "state", "machine", "started_at", "weight", "due"],
  },
  machines: { label: "Machines and their states", usual: ["machine", "state", "since", "until"] },
  qualifications: {
    label: "Qualifications",
    usual: ["machine", "family", "last_start_at", "lapsed", "blocked"],
  },
  reticles: { label: "Reticles", usual: ["reticle", "machine", "state"] },
};

/** @type {Partial<Record<string, string>>} */
const LABELS = {
  family: "Recipe or family",
  finished: "Ends of earlier steps",
  current_family: "Family it is set up for",
  weight: "Priority",
  started_at: "Track-in time",
  arrived_at: "Arrival time",
  expected_end_at: "Expected end",
  due: "Due date",
  start_by: "End of its queue time",
  ready_at: "Ready from",
  release: "Ready from, in time units",
  held_seconds: "Seconds in earlier holds",
  size: "Places taken in a batch",
  machines: "Machines it may run on",
  reticles: "Reticles it may use",
  since: "Down since",
  until: "Down until",
  available_at: "Busy until",
  downtime: "Planned downtime",
  last_start_at: "Last start",
  idle_lots: "Other lots since then",
};

/** The fields to show first. @param {Section} section @param {Api.Definition["instance"]} instance */
export function usualFields(section, { kind }) {
  const { usual } = SECTIONS[section];
  if (kind !== "area") return usual;
  return usual.flatMap((field) =>
    section === "lots" && field === "family" ? ["route", "step"] : field,
  );
}

/** @param {string} field */
export const labelOf = (field) =>
  LABELS[field] ?? field[0].toUpperCase() + field.slice(1).replaceAll("_", " ");

/**
 * The meanings that a field's values can have, or null if there is no list of them.
 * @param {string} field @param {Section} section @param {Api.Definition["instance"]} instance
 * @returns {Choice[] | null}
 */
export function choicesOf(field, section, instance) {
  /** @param {string[]} words @returns {Choice[]} */
  const plain = (words) => words.map((word) => [word, word]);
  switch (field) {
    case "state":
      return plain(section === "lots" ? ["waiting", "running", "held"] : ["up", "down"]);
    case "family":
    case "current_family":
      return plain(instance.families.map(({ id }) => id));
    case "route":
      return "routes" in instance ? plain((instance.routes ?? []).map(({ id }) => id)) : null;
    case "machine":
      return plain(instance.machines.map(({ id }) => id));
    case "lapsed":
    case "blocked":
      return [
        [true, "yes"],
        [false, "no"],
      ];
    default:
      return null;
  }
}
