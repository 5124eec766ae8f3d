"""The lots that wait, with and without a row in the plan. None of this depends on the clock."""

from collections import defaultdict
from collections.abc import Iterator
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
        self.running: dict[str | None, list[str]] = {}
        for lot, visit in state.running.items():
            self.running.setdefault(visit.machine, []).append(lot)
        self._families: dict[str, set[str]] = {}
        rows = defaultdict(list)
        for pending in _pending(state, self.plannable, plan) if plan else ():
            if pending.row.machine in workshop.machines:
                rows[pending.row.machine].append(pending)
        self.loads: dict[str, list[PlannedLoad]] = {
            name: [list(load) for _, load in groupby(sorted(rows[name], key=_start), _start)]
            for name in workshop.machines
        }

    @cached_property
    def unplanned(self) -> list[QueuedLot]:
        """The visits that have no row, sorted."""
        planned = {id(p.visit) for loads in self.loads.values() for load in loads for p in load}
        return sorted(
            self._queued(lot, visit)
            for lot, visits in self.plannable.items()
            for visit in visits
            if id(visit) not in planned
        )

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
    return (pending.row for pending in _pending(state, state.plannable(), plan))


def _pending(
    state: State, plannable: dict[str, list[Visit]], plan: Plan | PlannedRows
) -> Iterator[PendingRow]:
    seen_until = plan.at + CLOCK_SKEW
    for row in plan.schedule:
        running = state.running.get(row.lot)
        if row.step is None and running and running.started_at and running.started_at > plan.at:
            continue  # The row was this visit's; the one that waits is the lot's next.
        for visit in plannable.get(row.lot, ()):
            is_same = visit.family == row.family and visit.is_meant_by(row.step)
            if is_same and visit.seen_at <= seen_until:
                yield PendingRow(row, visit)
                break
