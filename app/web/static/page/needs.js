// What needs an operator, from the floor, the plan and the receipts' warnings.

import { placeName } from "../chart/reticles.js";
import { count, HOUR, list, MINUTE, roughDuration } from "../chart/words.js";
import { lotLinks } from "./lot-links.js";
import { movesLeft } from "./reticle-moves.js";
import { SOON, URGENT } from "./urgency.js";

const FAR_BEHIND = 15 * MINUTE;
const SHIFT = 8 * HOUR;
const FEW = 4;

/**
 * Most urgent first. A need has a `title`, a `detail`, perhaps a `machine`, and the seconds `left`
 * to act. What has no deadline is given a fixed time, so that it hides no deadline that is near.
 */
export function needsOf(drift, warnings) {
  const sources = [stoppages, queueTimes, lapsing, lapsed, reticles, lateLots, lotsWithNoPlace];
  const needs = [...sources.flatMap((source) => [...source(drift)]), ...warned(drift, warnings)];
  return needs.sort((a, b) => a.left - b.left);
}

const within = (left) => (left < 0 ? `${roughDuration(-left)} ago` : `in ${roughDuration(left)}`);

function* stoppages(drift) {
  const planned = Map.groupBy(drift.waiting.keys(), (lot) => drift.barOf(lot)?.machine.id);
  for (const { id: machine, state, down_until } of drift.floor.machines) {
    if (state === "down") {
      const upAt = drift.now + drift.until(down_until) - MINUTE;
      const lots = (planned.get(machine) ?? []).filter((lot) => drift.barOf(lot).setupStart < upAt);
      const detail = ["The plan still gives it ", lotLinks(lots, drift, FEW), ". Re-solve."];
      if (lots.length) yield { left: 0, machine, title: `${machine} is down`, detail };
    }
    const stuck = drift.turnsOf(machine).find((turn) => turn.obstacle);
    if (stuck) {
      const title = [`${machine} cannot start `, lotLinks(stuck.lots, drift, FEW)];
      const detail = `${stuck.bar.family.id} is ${stuck.obstacle} there. Re-solve.`;
      yield { left: Math.max(0, stuck.bar.start - drift.now), machine, title, detail };
    } else if (drift.lateness(machine) >= FAR_BEHIND) {
      const title = `${machine} is ${roughDuration(drift.lateness(machine))} behind the plan`;
      const detail = ["Next is ", lotLinks(drift.turnsOf(machine)[0].lots, drift, FEW), "."];
      yield { left: URGENT, machine, title, detail };
    }
  }
}

function* queueTimes(drift) {
  for (const lot of drift.waiting.values()) {
    const [left, bar] = [drift.until(lot.start_by), drift.barOf(lot.id)];
    const isMissed = bar?.start - drift.now > left + 1;
    if (left >= SOON && !isMissed) continue;
    const verb = left < 0 ? "ran out" : "runs out";
    const title = [lotLinks([lot.id], drift), `: queue time ${verb} ${within(left)}`];
    const place = bar && `Planned on ${bar.machine.id} at ${drift.time(bar.start)}`;
    const standing = place || (lot.held_since ? "On hold" : "Not in the plan");
    const detail = `${standing}${isMissed && left >= 0 ? ", which is too late" : ""}.`;
    yield { left, machine: bar?.machine.id, title, detail };
  }
}

function* lapsing(drift) {
  for (const pair of drift.pairs.filter(({ valid }) => valid)) {
    const { machine, family, timeLeft, lotsLeft, renewal, lapse, isAtRisk } = pair;
    const isByCount = lotsLeft <= 1 && timeLeft >= URGENT;
    const left = Math.min(timeLeft, drift.until(lapse), isByCount ? URGENT - 1 : Infinity);
    const isSafe = renewal && !lapse && !isAtRisk;
    if (left >= (isSafe ? URGENT : lapse || isAtRisk ? SHIFT : SOON)) continue;
    const when = isByCount ? `has ${count(lotsLeft, "lot")} left` : `lapses ${within(left)}`;
    const lots = renewal && lotLinks(renewal.lots, drift, 1);
    const detail =
      (isAtRisk && [lots, " would renew it, but the machine is late."]) ||
      (isSafe && [lots, ` renews it at ${drift.time(renewal.bar.start)}.`]) ||
      (lapse ? "The plan lets it lapse." : "No planned lot renews it.");
    yield { left, machine, title: `Qualification ${family} on ${machine} ${when}`, detail };
  }
}

function* lapsed(drift) {
  const invalid = drift.pairs.filter(({ valid }) => !valid);
  for (const [machine, pairs] of Map.groupBy(invalid, (pair) => pair.machine)) {
    const title = `Lapsed on ${machine}: ${list(pairs.map((pair) => pair.family))}`;
    const run = drift.turnsOf(machine).find(({ bar }) => bar.qualRun > 0)?.bar;
    const detail = run
      ? `A qual-run of ${run.family.id} is planned at ${drift.time(run.qualRunStart)}.`
      : "No qual-run is planned.";
    yield { left: URGENT, machine, title, detail };
  }
}

function* reticles(drift) {
  for (const { reticle, from, to, neededBy, earliest } of movesLeft(drift)) {
    const left = neededBy - drift.now;
    if (left >= SOON) continue;
    const title = `Fetch reticle ${reticle} to ${to}: needed ${within(left)}`;
    const free = earliest > drift.now ? `, where it is free at ${drift.time(earliest)}` : "";
    yield { left, machine: to, title, detail: `From ${placeName(from)}${free}.` };
  }
}

function* lateLots(drift) {
  const need = (lot, known, machine, endsIn) => {
    const dueIn = drift.until(lot.due);
    const lateness = Math.max(0, endsIn ?? 0) - dueIn;
    if (lateness < 1) return [];
    const verb = endsIn == null ? "is already" : "will end";
    const title = [lotLinks([lot.id], drift, 1, known), ` ${verb} ${roughDuration(lateness)} late`];
    const detail = `Due ${drift.clock.short(lot.due)}.`;
    return [{ left: Math.max(URGENT, dueIn), machine, title, detail }];
  };
  for (const lot of drift.waiting.values()) {
    const bar = drift.barOf(lot.id);
    const endsIn = bar && Math.max(bar.start - drift.now, 0) + bar.end - bar.start;
    yield* need(lot, drift.waiting, bar?.machine.id, endsIn);
  }
  for (const lot of drift.running.values()) {
    yield* need(lot, drift.running, lot.machine, lot.ends_at && drift.until(lot.ends_at));
  }
}

function* lotsWithNoPlace(drift) {
  const lots = [...drift.waiting.values()].filter((lot) => !lot.is_planned && !lot.held_since);
  for (const lot of lots.filter((one) => drift.reasonFor(one))) {
    const title = [lotLinks([lot.id], drift), " is unscheduled"];
    yield { left: URGENT, title, detail: drift.reasonFor(lot) };
  }
  const ids = lots.filter((lot) => lot.is_due && !drift.reasonFor(lot)).map((lot) => lot.id);
  const title = `${count(ids.length, "lot waits", "lots wait")} for the next plan`;
  if (ids.length) yield { left: SOON - 1, title, detail: lotLinks(ids, drift, FEW) };
}

function warned({ clock }, warnings) {
  return warnings.map(({ event, at, detail }) => ({
    left: SOON,
    title: `Warning on event ${event} of ${clock.short(at)}`,
    detail,
  }));
}
