// What needs an operator, from the floor, the plan and the receipts' warnings.

import { defined } from "../../chart/defined.js";
import { placeName } from "../../chart/reticles.js";
import { count, HOUR, list, MINUTE, roughDuration } from "../../chart/words.js";
import { lotLinks } from "./lot-links.js";
import { obstacleWords } from "./obstacles.js";
import { limitName, outlookOf } from "./queue-times.js";
import { SOON, URGENT } from "./urgency.js";
import { omissionWords } from "./why-waiting.js";

/** @import { Child } from "../../chart/dom.js" */
/** @import { FloorStatus, Lot } from "./floor-status.js" */
/** @import { Marks } from "./lot-links.js" */

/** @typedef {{ left: number, machine?: string | null, title: Child, detail: Child }} Need */

const FAR_BEHIND = 15 * MINUTE;
const SHIFT = 8 * HOUR;
const FEW = 4;

/**
 * Most urgent first, by the seconds `left` to act. What has no deadline is given a fixed time, so
 * that it hides no deadline that is near.
 * @param {FloorStatus} status @param {Api.RecentWarning[]} warnings @returns {Need[]}
 */
export function needsOf(status, warnings) {
  const sources = [
    stoppages,
    queueTimes,
    lapsing,
    lapsed,
    reticlesForNow,
    reticlesForLater,
    lateLots,
    lotsWithNoPlace,
  ];
  const needs = [...sources.flatMap((source) => [...source(status)]), ...warned(status, warnings)];
  return needs.sort((a, b) => a.left - b.left);
}

/** @param {number} left */
const within = (left) => (left < 0 ? `${roughDuration(-left)} ago` : `in ${roughDuration(left)}`);

/** @param {FloorStatus} status */
function* stoppages(status) {
  for (const { id: machine, state, down_until } of status.floor.machines) {
    if (state === "down") {
      const upAt = status.now + status.until(down_until) - MINUTE;
      const lots = [...status.lots.keys()].filter((lot) =>
        status.barsOf(lot).some((bar) => bar.machine.id === machine && bar.setupStart < upAt),
      );
      const detail = ["The plan still gives it ", lotLinks(lots, status, FEW), ". Re-solve."];
      if (lots.length) yield { left: 0, machine, title: `${machine} is down`, detail };
    }
    const turn = status.turnsOf(machine).find(({ stuck }) => stuck.length);
    if (turn) {
      const title = [`${machine} cannot start `, lotLinks(turn.stuck, status, FEW)];
      const detail = `Cause: ${obstacleWords(turn.stuck[0], turn.bar, status)}. Re-solve.`;
      yield { left: Math.max(0, turn.bar.start - status.now), machine, title, detail };
    } else if (status.lateness(machine) >= FAR_BEHIND) {
      const title = `${machine} is ${roughDuration(status.lateness(machine))} behind the plan`;
      const detail = [
        "Next is ",
        lotLinks(defined(status.nextTurn(machine)).lots, status, FEW),
        ".",
      ];
      yield { left: URGENT, machine, title, detail };
    }
  }
}

/** @param {FloorStatus} status */
function* queueTimes(status) {
  for (const limit of status.floor.limits) {
    const { left, spare, bar, isMissed, words } = outlookOf(limit, status);
    // Most lots in an area have a link open, and one that the plan keeps easily needs nobody.
    const isSafe = limit.opened_by != null && spare >= URGENT;
    if (isSafe || (left >= SOON && !isMissed)) continue;
    const verb = left < 0 ? "ran out" : "runs out";
    const title = [lotLinks([limit.lot], status), `: ${limitName(limit)} ${verb} ${within(left)}`];
    yield { left, machine: bar?.machine.id, title, detail: words };
  }
}

/** @param {FloorStatus} status */
function* lapsing(status) {
  for (const pair of status.pairs.filter(({ valid }) => valid)) {
    const { machine, family, timeLeft, lotsLeft, renewal, lapse, isAtRisk } = pair;
    const isByCount = lotsLeft <= 1 && timeLeft >= URGENT;
    const left = Math.min(timeLeft, status.until(lapse), isByCount ? URGENT - 1 : Infinity);
    const isSafe = renewal && !lapse && !isAtRisk;
    if (left >= (isSafe ? URGENT : lapse || isAtRisk ? SHIFT : SOON)) continue;
    const when = isByCount ? `has ${count(lotsLeft, "lot")} left` : `lapses ${within(left)}`;
    const lots = renewal && lotLinks(renewal.lots, status, 1);
    const detail =
      (isAtRisk && [lots, " would renew it, but the machine is late."]) ||
      (isSafe && [lots, ` renews it at ${status.time(renewal.bar.start)}.`]) ||
      (lapse ? "The plan lets it lapse." : "No planned lot renews it.");
    yield { left, machine, title: `Qualification ${family} on ${machine} ${when}`, detail };
  }
}

/** @param {FloorStatus} status */
function* lapsed(status) {
  const invalid = status.pairs.filter(({ valid }) => !valid);
  for (const [machine, pairs] of Map.groupBy(invalid, (pair) => pair.machine)) {
    const title = `Lapsed on ${machine}: ${list(pairs.map((pair) => pair.family))}`;
    const run = status.turnsOf(machine).find(({ bar }) => bar.qualRun > 0)?.bar;
    const detail = run
      ? `A qual-run of ${run.family.id} is planned at ${status.time(run.qualRunStart)}.`
      : "No qual-run is planned.";
    yield { left: URGENT, machine, title, detail };
  }
}

/** @param {FloorStatus} status */
function* reticlesForNow(status) {
  for (const { id: machine, start_now } of status.floor.machines) {
    if (start_now?.reticle == null || start_now.reticle_at === machine) continue;
    const title = `Fetch reticle ${start_now.reticle} to ${machine}: needed now`;
    yield { left: 0, machine, title, detail: `From ${placeName(start_now.reticle_at)}.` };
  }
}

/** @param {FloorStatus} status */
function* reticlesForLater(status) {
  for (const { reticle, source, to, needed_by, earliest, lots } of status.floor.moves) {
    const left = status.until(needed_by);
    const hopeless = status
      .turnsOf(to)
      .flatMap(({ bar, stuck }) =>
        stuck.filter((lot) => status.obstacleOf(lot, bar) !== "reticle_in_use"),
      );
    if (left >= SOON || lots.every((lot) => hopeless.includes(lot))) continue;
    if (status.machines.get(to)?.start_now?.reticle === reticle) continue;
    const title = `Fetch reticle ${reticle} to ${to}: needed ${within(left)}`;
    const isInUse = status.reticles.get(reticle)?.is_in_use;
    const free =
      status.until(earliest) > 0
        ? `, where it is free at ${status.clock.short(earliest)}`
        : isInUse
          ? ", once it is free"
          : "";
    yield { left, machine: to, title, detail: `From ${placeName(source)}${free}.` };
  }
}

/** @param {FloorStatus} status */
function* lateLots(status) {
  /**
   * @param {Lot} lot
   * @param {ReadonlyMap<string, Marks>} known @param {Need["machine"]} machine
   * @param {number | null} [endsIn]
   */
  const need = (lot, known, machine, endsIn) => {
    const dueIn = status.until(lot.due);
    const lateness = Math.max(0, endsIn ?? 0) - dueIn;
    if (!lot.due || lateness < 1) return [];
    const verb = endsIn == null ? "is already" : "will end";
    const title = [
      lotLinks([lot.id], status, 1, known),
      ` ${verb} ${roughDuration(lateness)} late`,
    ];
    const detail = `Due ${status.clock.short(lot.due)}.`;
    return [{ left: Math.max(URGENT, dueIn), machine, title, detail }];
  };
  /** @param {Lot} lot */
  const byPlan = (lot) => {
    const bar = status.barOf(lot.id, status.stepsOf(lot.id).at(-1)?.id);
    const endsIn = bar && Math.max(bar.start - status.now, 0) + bar.end - bar.start;
    return need(lot, status.lots, bar?.machine.id, endsIn);
  };
  for (const lot of status.waiting.values()) yield* byPlan(lot);
  for (const lot of status.running.values()) {
    const endsIn = lot.ends_at ? status.until(lot.ends_at) : null;
    const isLast = status.isLastStep(lot.id, lot.step);
    yield* isLast ? need(lot, status.running, lot.machine, endsIn) : byPlan(lot);
  }
}

/** @param {FloorStatus} status */
function* lotsWithNoPlace(status) {
  for (const lot of status.lots.values()) {
    const omission = status.omissionOf(lot);
    if (!omission) continue;
    const title = [lotLinks([lot.id], status), ` is ${omissionWords(lot, omission)}`];
    yield { left: URGENT, title, detail: omission.reason };
  }
  const lots = [...status.waiting.values()].filter((lot) => !lot.is_planned && !lot.held_since);
  const offered = new Set(status.floor.machines.flatMap((one) => one.start_now?.lots ?? []));
  /** @param {Api.WaitingLot} lot */
  const waits = (lot) => lot.is_due && !status.omissionOf(lot) && !offered.has(lot.id);
  const ids = lots.filter(waits).map((lot) => lot.id);
  const title = `${count(ids.length, "lot waits", "lots wait")} for the next plan`;
  if (ids.length) yield { left: SOON - 1, title, detail: lotLinks(ids, status, FEW) };
}

/** @param {FloorStatus} status @param {Api.RecentWarning[]} warnings */
function warned({ clock }, warnings) {
  return warnings.map(({ event, at, detail }) => ({
    left: SOON,
    title: `Warning on event ${event} of ${clock.short(at)}`,
    detail,
  }));
}
