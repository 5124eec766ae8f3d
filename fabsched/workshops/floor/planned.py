"""What the plan's rows offer each free machine, or have it wait for."""

from collections.abc import Iterator
from datetime import datetime
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from fabsched.workshops.floor.backlog import PlannedLoad
from fabsched.workshops.floor.batches import Batch
from fabsched.workshops.floor.obstacles import Conditions, Verdict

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


class PlannedChoices:
    """Free machines choose in order of planned start, so the earlier gets a contested reticle."""

    def __init__(self, conditions: Conditions, free: list[str]) -> None:
        self._conditions, self._backlog = conditions, conditions.backlog
        self.offers: dict[str, Offer] = {}
        self.waits: dict[str, Wait] = {}
        self._claims: dict[str, tuple[float, str]] = {}  # by copy, a planned start and its machine
        loads = self._backlog.loads
        heap = [(loads[name][0][0].row.start, name, 0) for name in free if loads[name]]
        heapify(heap)
        while heap:
            _, name, index = heappop(heap)
            if not self._settles(name, loads[name][index]) and index + 1 < len(loads[name]):
                heappush(heap, (loads[name][index + 1][0].row.start, name, index + 1))

    def verdicts(self, load: PlannedLoad) -> list[Verdict]:
        """One for each row. Only the offers of earlier planned starts stand in its way."""
        conditions, first = self._conditions, load[0].row
        taken = _ClaimedBefore(self._claims, first.start, first.machine)
        verdicts = [
            conditions.verdict(row.lot, visit, row.machine, row.reticle, taken)
            for row, visit in load
        ]
        if conditions.adapter.runs_batches:
            verdicts = self._as_batch(load, verdicts)
        for index, (row, _) in enumerate(load):
            is_held_back = row.waited_for in HELD_BACK_FOR and not verdicts[index].obstacle
            if is_held_back and conditions.at < self._backlog.time_of(row):
                verdicts[index] = verdicts[index]._replace(obstacle="held_back")
        return verdicts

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
            return True
        if lots := [lot for lot, verdict in judged.items() if not verdict.obstacle]:
            self.offers[machine] = Offer(lots, judged[lots[0]])
            if copy := judged[lots[0]].copy:
                self._claims[copy.name] = first.start, machine
        return bool(lots)


class _ClaimedBefore:
    """The copies that other machines are offered for an earlier planned start."""

    def __init__(self, claims: dict[str, tuple[float, str]], start: float, machine: str) -> None:
        self._claims, self._rank = claims, (start, machine)

    def __contains__(self, copy: object) -> bool:
        claim = self._claims.get(str(copy))
        return claim is not None and claim < self._rank and claim[1] != self._rank[1]


def _awaited(judged: dict[str, Verdict]) -> Iterator[str]:
    for lot, verdict in judged.items():
        if verdict.obstacle in AWAITED_OBSTACLES or verdict.detail in AWAITED_DETAILS:
            yield lot
