"""What the plan's rows offer each free machine, or have it wait for."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from fabsched.schema.result import Row
from fabsched.workshops.floor.backlog import PendingRow, PlannedLoad
from fabsched.workshops.floor.batches import Batch
from fabsched.workshops.floor.holding_back import LinkHolds
from fabsched.workshops.floor.obstacles import OFFERED, Conditions, Verdict
from fabsched.workshops.floor.reticle_supply import Copy

HELD_BACK_FOR = ("qualification", "batch", "queue_time")
AWAITED_OBSTACLES = ("previous_step", "not_ready", "held_back")
AWAITED_DETAILS = ("reticle_in_use", "under_minimum")


class Offer(NamedTuple):
    """A lot or batch to begin, with the verdict on its first lot."""

    lots: list[str]
    verdict: Verdict


class Wait(NamedTuple):
    """The lots for which a machine stays idle, and the copy that they would take."""

    lots: list[str]
    until: datetime
    copy: str | None


class _Claim(NamedTuple):
    """A machine's call on a copy, ranked by its planned start."""

    start: float
    machine: str
    needed_at: float


class PlannedChoices:
    """Free machines choose in order of planned start, so the earlier gets a contested reticle."""

    def __init__(self, conditions: Conditions, holds: LinkHolds, free: list[str]) -> None:
        self._holds = holds
        self._conditions, self._backlog = conditions, conditions.backlog
        self.offers: dict[str, Offer] = {}
        self.waits: dict[str, Wait] = {}
        self._claims: dict[str, list[_Claim]] = {}  # by copy
        # A running machine begins nothing, but it has a call on its next lot's reticle.
        running = self._backlog.running if conditions.workshop.reticles else {}
        machines = conditions.workshop.machines
        names = [*free, *(n for n in running if n in machines and not conditions.is_down(n))]
        loads = {name: self._backlog.loads_of(name) for name in names}
        heap = [(loads[name][0][0].row.start, name, 0) for name in names if loads[name]]
        heapify(heap)
        while heap:
            _, name, index = heappop(heap)
            if name in running:
                self._reserve(loads[name][0], self.verdicts(loads[name][0])[0].copy)
            elif not self._settles(name, loads[name][index]) and index + 1 < len(loads[name]):
                heappush(heap, (loads[name][index + 1][0].row.start, name, index + 1))

    def verdicts(self, load: PlannedLoad) -> list[Verdict]:
        """One for each row. Only earlier planned starts stand in its way."""
        conditions, needed_at = self._conditions, partial(self._needed_at, load[0].row)
        verdicts = [
            conditions.verdict(row.lot, visit, row.machine, row.reticle, needed_at)
            for row, visit in load
        ]
        if runs_batches := conditions.workshop.runs_batches(load[0].row.machine):
            verdicts = self._as_batch(load, verdicts)
        end = max(verdict.end for verdict in verdicts)  # A batch ends with its longest lot.
        verdicts = [
            verdict if verdict.obstacle else self._if_held_back(pending, verdict, end)
            for pending, verdict in zip(load, verdicts, strict=True)
        ]
        is_thinned = runs_batches and any(verdict.hold for verdict in verdicts)
        return self._as_batch(load, verdicts) if is_thinned else verdicts

    def _if_held_back(self, pending: PendingRow, verdict: Verdict, end: int) -> Verdict:
        (row, visit), conditions = pending, self._conditions
        is_early = row.waited_for in HELD_BACK_FOR and self._is_early(row)
        route, lead = conditions.workshop.routes.get(visit.route or ""), verdict.start
        hold = route and self._holds.longest(row, route, lead, end - lead, conditions.at)
        if not hold:
            return verdict._replace(obstacle="held_back") if is_early else verdict
        if is_early:
            hold = hold._replace(until=max(hold.until, self._backlog.time_of(row)))
        verdict = verdict._replace(obstacle="held_back", hold=hold)
        if hold.closing_row:
            return verdict._replace(detail="closed_too_late")
        return verdict._replace(detail="closing_machines_down")

    def _needed_at(self, row: Row, copy: str) -> float:
        """When another machine needs the copy first. After the row's time only an offer counts."""
        rank, time = (row.start, row.machine), inf
        for claim in self._claims.get(copy, ()):
            is_ahead = claim[:2] < rank and claim.machine != row.machine
            if is_ahead and (claim.needed_at == OFFERED or self._is_early(row)):
                time = min(time, claim.needed_at)
        return time

    def _is_early(self, row: Row) -> bool:
        return self._conditions.at < self._backlog.time_of(row)

    def _reserve(self, load: PlannedLoad, copy: Copy | None) -> None:
        conditions = self._conditions
        time_left = self._backlog.time_of(load[0].row) - conditions.at
        self._claim(load[0].row, copy, max(time_left // conditions.tick, 0))

    def _claim(self, row: Row, copy: Copy | None, needed_at: float) -> None:
        if copy:
            self._claims.setdefault(copy.name, []).append(_Claim(row.start, row.machine, needed_at))

    def _as_batch(self, load: PlannedLoad, verdicts: list[Verdict]) -> list[Verdict]:
        if not (ready := [n for n, verdict in enumerate(verdicts) if not verdict.obstacle]):
            return verdicts
        batch = Batch(self._conditions, load[0].row.machine, load[0].row.family)
        # Sizes or the capacity may have changed since the plan.
        ready.sort(key=lambda n: -load[n].visit.traits.get("weight", 1))
        fitting = [n for n in ready if batch.add(load[n].visit)]
        changes = dict.fromkeys(set(ready).difference(fitting), Verdict("batch", "no_room"))
        if not batch.may_start():
            changes |= dict.fromkeys(fitting, Verdict("batch", "under_minimum"))
        return [changes.get(n, verdict) for n, verdict in enumerate(verdicts)]

    def _settles(self, machine: str, load: PlannedLoad) -> bool:
        """Whether the machine begins this load or waits for it."""
        first = load[0].row
        judged = {p.row.lot: v for p, v in zip(load, self.verdicts(load), strict=True)}
        time = self._backlog.time_of(first)
        if self._conditions.at < time and (awaited := list(_awaited(judged))):
            copy = judged[awaited[0]].copy
            self.waits[machine] = Wait(awaited, time, copy.name if copy else None)
            self._reserve(load, copy)
            return True
        if lots := [lot for lot, verdict in judged.items() if not verdict.obstacle]:
            self.offers[machine] = Offer(lots, judged[lots[0]])
            self._claim(first, judged[lots[0]].copy, OFFERED)
        return bool(lots)


def _awaited(judged: dict[str, Verdict]) -> Iterator[str]:
    for lot, verdict in judged.items():
        if verdict.obstacle in AWAITED_OBSTACLES or verdict.detail in AWAITED_DETAILS:
            yield lot
