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
from fabsched.workshops.clock import CLOCK_SKEW, NEVER, after, follows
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
    """A plan's row, and the visit that it is for: one that waits, or a later step of a route."""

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

    def __init__(self, workshop: Workshop, state: State, plan: Plan | PlannedRows | None) -> None:
        self.workshop, self.state, self.plan = workshop, state, plan
        self.plannable = plannable_visits(workshop, state, state.waiting)
        self.running = _by_machine(state)
        self._families: dict[str, set[str]] = {}
        self._rows: dict[str, list[Row]] = defaultdict(list)
        self.rows_of: dict[str, list[Row]] = defaultdict(list)  # by lot
        self._later_steps: dict[tuple[str | None, str | None], Visit] = {}  # by route and step
        for row in plan.schedule if plan else ():
            self._rows[row.machine].append(row)
            self.rows_of[row.lot].append(row)
        self._loads: dict[str, list[PlannedLoad]] = {}

    def follow(self, state: State, lots: set[str]) -> None:
        """Take a state in which no other lots differ, for far less than a new backlog costs."""
        self.state, self.running, self._families = state, _by_machine(state), {}
        vars(self).pop("planned_copies", None)
        for lot in lots:
            self.plannable.pop(lot, None)
        self.plannable |= plannable_visits(self.workshop, state, lots)
        for machine in {row.machine for lot in lots for row in self.rows_of.get(lot, ())}:
            self._loads.pop(machine, None)
        if "unplanned" in vars(self):
            self.unplanned[:] = [queued for queued in self.unplanned if queued.lot not in lots]
            for queued in self._lacking_rows(lots & self.plannable.keys()):
                insort(self.unplanned, queued)

    @cached_property
    def unplanned(self) -> list[QueuedLot]:
        """The visits that have no row, sorted."""
        return sorted(self._lacking_rows(self.plannable))

    @cached_property
    def planned_copies(self) -> dict[str, str | None]:
        """By running lot, the reticle that the plan meant it to take."""
        return {
            lot: row.reticle
            for lot, visit in self.state.running.items()
            for row in self.rows_of.get(lot, ())
            if visit.route is None or row.step == visit.step
        }

    def loads_of(self, machine: str) -> list[PlannedLoad]:
        """Its pending rows, in order."""
        if machine not in self._loads:
            rows = sorted(self.pending(self._rows.get(machine, ())), key=_start)
            self._loads[machine] = [list(load) for _, load in groupby(rows, _start)]
        return self._loads[machine]

    def families_of(self, machine: str) -> set[str]:
        """Those that it lists, valid or not."""
        if machine not in self._families:
            self._families[machine] = set(self.workshop.families_of(machine, self.state))
        return self._families[machine]

    def is_later_step(self, visit: Visit) -> bool:
        """Whether a pending row's visit follows a step that has not finished."""
        return visit is self._later_steps.get((visit.route, visit.step))

    def pending(self, rows: Iterable[Row]) -> Iterator[PendingRow]:
        """Those of the plan's rows that are still to start, less those of lots on hold."""
        for row in rows:
            visits = self.plannable.get(row.lot, ())
            running = self.state.running.get(row.lot)
            present = visits[0] if visits else running
            if present and present.route:
                visit = self._step_for(row, present)
            else:
                visit = self._visit_for(row, visits, running)
            if visit:
                yield PendingRow(row, visit)

    @cached_property
    def _seen_until(self) -> datetime:
        assert self.plan
        return self.plan.at + CLOCK_SKEW

    def _visit_for(self, row: Row, visits: Iterable[Visit], running: Visit | None) -> Visit | None:
        assert self.plan
        if row.step is None and running and follows(running.started_at, self.plan.at):
            return None  # The row was this visit's; the one that waits is the lot's next.
        for visit in visits:
            is_same = visit.family == row.family and visit.is_meant_by(row.step)
            if is_same and visit.seen_at <= self._seen_until:
                return visit
        return None

    def _step_for(self, row: Row, present: Visit) -> Visit | None:
        route = self.workshop.routes.get(present.route or "")
        if route is None or row.route != route.id or present.held_since:
            return None
        here, there = route.positions.get(present.step or ""), route.positions.get(row.step or "")
        if here is None or there is None or route.steps[there].family != row.family:
            return None
        if here == 0 and present.machine is None and present.seen_at > self._seen_until:
            return None  # It has come anew, so the row was for its last pass.
        if there <= here:
            return present if there == here and present.machine is None else None
        if known := self._later_steps.get(key := (route.id, row.step)):
            return known
        later = Visit(
            route=route.id, step=row.step, family=row.family, arrived_at=NEVER, seen_at=NEVER
        )
        return self._later_steps.setdefault(key, later)  # Another thread may have been quicker.

    def _lacking_rows(self, lots: Iterable[str]) -> Iterator[QueuedLot]:
        """The visits of these lots that have no row on any of the workshop's machines."""
        machines = self.workshop.machines
        for lot in lots:
            for visit in self.plannable[lot]:
                rows = (row for row in self.rows_of.get(lot, ()) if visit.is_meant_by(row.step))
                if not any(v is visit and row.machine in machines for row, v in self.pending(rows)):
                    yield self._queued(lot, visit)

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


def pending_rows(workshop: Workshop, state: State, plan: Plan | PlannedRows) -> Iterator[Row]:
    """The rows that are still to start, less those of lots on hold."""
    return (pending.row for pending in Backlog(workshop, state, plan).pending(plan.schedule))


def plannable_visits(
    workshop: Workshop, state: State, lots: Iterable[str]
) -> dict[str, list[Visit]]:
    """Those of these lots that wait and are not on hold, each with its step's present family."""

    def as_defined(visit: Visit) -> Visit:
        step = workshop.step_of(visit) if visit.route else None
        is_changed = step and step.family != visit.family
        return visit.model_copy(update={"family": step.family}) if step and is_changed else visit

    return {
        lot: free
        for lot in lots
        if (free := [as_defined(v) for v in state.waiting.get(lot, ()) if not v.is_held])
    }


def _by_machine(state: State) -> dict[str | None, list[str]]:
    running: dict[str | None, list[str]] = {}
    for lot, visit in state.running.items():
        running.setdefault(visit.machine, []).append(lot)
    return running
