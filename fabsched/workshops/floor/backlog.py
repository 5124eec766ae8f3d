"""The lots that wait, with and without a row in the plan. None of this depends on the clock."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from pydantic import BaseModel

from fabsched.schema.result import Row
from fabsched.workshops.clock import CLOCK_SKEW, NEVER, after
from fabsched.workshops.floor.timing import ready_since
from fabsched.workshops.planning.plans import Plan
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


class PlannedRows(BaseModel):
    """The part of a plan that dispatching needs, which is quicker to read than the whole."""

    version: int
    at: datetime
    schedule: list[Row]


class PendingRow(NamedTuple):
    """A plan's row, and the waiting visit that it is for."""

    row: Row
    visit: Visit


PlannedLoad = list[PendingRow]  # one lot, or the lots of one batch
_start = attrgetter("row.start")


class QueuedLot(NamedTuple):
    """A waiting visit. In sorted order the highest weight comes first, then the longest wait."""

    negated_weight: float
    waits_from: timedelta  # after the workshop's origin, and later by its time on hold
    lot: str
    position: int  # among the lot's visits, so that two never tie
    visit: Visit


class Backlog:
    """A state's lots, sorted by what a plan means to do with them."""

    def __init__(self, workshop: Workshop, state: State, plan: PlannedRows | None) -> None:
        self.workshop, self.state, self.plan = workshop, state, plan
        self.plannable = state.plannable()
        self.running = _by_machine(state)
        self._families: dict[str, set[str]] = {}
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in plan.schedule if plan else ():
            self._rows[row.machine].append(row)
        self.loads = {name: self._loads_of(name) for name in workshop.machines}

    def follow(self, state: State, lots: set[str]) -> None:
        """Take a state in which no other lots differ, for far less than a new backlog costs."""
        self.state, self.running, self._families = state, _by_machine(state), {}
        vars(self).pop("planned_copies", None)
        for lot in lots:
            self.plannable[lot] = [v for v in state.waiting.get(lot, ()) if not v.is_held]
            if not self.plannable[lot]:
                del self.plannable[lot]
        machines = self.loads.keys() & {self._planned_machines.get(lot, "") for lot in lots}
        self.loads |= {name: self._loads_of(name) for name in machines}
        if "unplanned" in vars(self):
            self.unplanned[:] = [queued for queued in self.unplanned if queued.lot not in lots]
            for queued in self._lacking_rows(lots & self.plannable.keys(), machines):
                insort(self.unplanned, queued)

    @cached_property
    def unplanned(self) -> list[QueuedLot]:
        """The visits that have no row, sorted."""
        return sorted(self._lacking_rows(self.plannable, self.loads))

    @cached_property
    def planned_copies(self) -> dict[str, str | None]:
        """By running lot, the reticle that the plan meant it to take."""
        rows, running = self.plan.schedule if self.plan else (), self.state.running
        return {row.lot: row.reticle for row in rows if row.lot in running}

    def families_of(self, machine: str) -> set[str]:
        """Those that it lists, valid or not."""
        if machine not in self._families:
            self._families[machine] = set(self.workshop.families_of(machine, self.state))
        return self._families[machine]

    @cached_property
    def _planned_machines(self) -> dict[str, str]:
        return {row.lot: name for name, rows in self._rows.items() for row in rows}

    def _loads_of(self, machine: str) -> list[PlannedLoad]:
        if self.plan is None:
            return []
        rows = _pending(self.state, self.plannable, self._rows.get(machine, ()), self.plan.at)
        return [list(load) for _, load in groupby(sorted(rows, key=_start), _start)]

    def _lacking_rows(self, lots: Iterable[str], machines: Iterable[str]) -> Iterator[QueuedLot]:
        """The visits of these lots that have no row on these machines."""
        planned = {id(p.visit) for name in machines for load in self.loads[name] for p in load}
        for lot in lots:
            yield from (self._queued(lot, v) for v in self.plannable[lot] if id(v) not in planned)

    def _queued(self, lot: str, visit: Visit) -> QueuedLot:
        """A visit with its rank, before any ageing."""
        ready = (ready_since(self.workshop, visit) or NEVER) - self.workshop.origin
        position = next(n for n, other in enumerate(self.plannable[lot]) if other is visit)
        weight = visit.traits.get("weight", 1)
        return QueuedLot(-weight, ready + visit.time_held, lot, position, visit)

    def time_of(self, row: Row) -> datetime:
        """When the plan has the machine begin: the row's start, less its setup and qual-run."""
        assert self.plan
        begin = row.start - (row.setup_time or 0) - (row.qual_run_time or 0)
        return after(self.plan.at, begin, self.workshop.time_unit) or NEVER


def pending_rows(state: State, plan: Plan | PlannedRows) -> Iterator[Row]:
    """The rows of visits that still wait, and are not on hold."""
    return (pending.row for pending in _pending(state, state.plannable(), plan.schedule, plan.at))


def _by_machine(state: State) -> dict[str | None, list[str]]:
    running: dict[str | None, list[str]] = {}
    for lot, visit in state.running.items():
        running.setdefault(visit.machine, []).append(lot)
    return running


def _pending(
    state: State, plannable: dict[str, list[Visit]], rows: Iterable[Row], planned_at: datetime
) -> Iterator[PendingRow]:
    seen_until = planned_at + CLOCK_SKEW
    for row in rows:
        running = state.running.get(row.lot)
        if row.step is None and running and running.started_at and running.started_at > planned_at:
            continue  # The row was this visit's; the one that waits is the lot's next.
        for visit in plannable.get(row.lot, ()):
            is_same = visit.family == row.family and visit.is_meant_by(row.step)
            if is_same and visit.seen_at <= seen_until:
                yield PendingRow(row, visit)
                break
