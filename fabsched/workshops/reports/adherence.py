"""Judges each start against the dispatch list of just before it.

That list needs the state and the plan of the moment, so the verdict is made as events are applied.
"""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, Protocol

from fabsched.workshops.events.types import Event, LotStarted, Snapshot
from fabsched.workshops.floor.dispatch import Dispatcher, PlannedRows
from fabsched.workshops.fold import apply
from fabsched.workshops.fold.lots import LONGEST_LOADING
from fabsched.workshops.fold.records import JudgedStart, Record
from fabsched.workshops.fold.snapshots import is_same_start
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


class Plans(Protocol):
    """A workshop's past plans."""

    def before(self, at: datetime) -> PlannedRows | None:
        """The one in force just before that instant."""

    def kept_verdict(self, lot: str, machine: str, at: datetime) -> bool | None:
        """What stands for a start whose plan has been deleted. None if it has not been."""


class _Start(NamedTuple):
    at: datetime
    lot: str
    step: str | None
    machine: str


class Adherence:
    """Applies events to a state, and adds a `JudgedStart` to the records for each lot's start."""

    def __init__(self, state: State, plans: Plans) -> None:
        self.state, self._plans = state, plans
        self._last: tuple[Workshop, PlannedRows | None, Dispatcher] | None = None
        self._changed: set[str] = set()  # the lots that the last dispatcher has yet to follow

    def apply(self, events: list[tuple[Event, Workshop]]) -> list[Record]:
        """The events of one instant in order, each with the definition that accepted it."""
        records: list[Record] = []
        for are_starts, group in groupby(events, lambda pair: isinstance(pair[0], LotStarted)):
            # Starts of one instant, such as a batch's, all answer to the same list.
            for together in [list(group)] if are_starts else [[pair] for pair in group]:
                records += self._apply_together(together)
        return records

    def _apply_together(self, events: list[tuple[Event, Workshop]]) -> Iterator[Record]:
        starts = {start for event, _ in events for start in self._starts(event)}
        verdicts = dict(self._verdicts(starts, events[-1][1])) if starts else {}
        for event, workshop in events:
            own = list(self._starts(event))
            records = apply(self.state, event, workshop)
            self._changed.update(lot for one in (event, *records) if (lot := vars(one).get("lot")))
            if isinstance(event, Snapshot) and event.lots is not None:
                self._last = None
            yield from records
            for start in own:
                yield JudgedStart(
                    at=start.at,
                    lot=start.lot,
                    machine=start.machine,
                    start_number=self.state.running[start.lot].start_number,
                    as_dispatched=verdicts.get(start, False),
                )

    def _starts(self, event: Event) -> Iterator[_Start]:
        """Those of waiting lots. No list can have named another."""
        state = self.state
        if isinstance(event, LotStarted) and state.find_waiting(event.lot, event.step):
            yield _Start(event.at, event.lot, event.step, event.machine)
        for entry in (event.lots or ()) if isinstance(event, Snapshot) else ():
            if entry.machine and state.find_waiting(entry.lot, entry.step):
                known = state.find_running(entry.lot, entry.step)
                if not (known and is_same_start(known, entry)):
                    yield _Start(entry.started_at or event.at, entry.lot, entry.step, entry.machine)

    def _verdicts(self, starts: set[_Start], workshop: Workshop) -> Iterator[tuple[_Start, bool]]:
        """A snapshot tells of several instants at once, so those are played out on a copy."""
        parts = "waiting", "running", "reticles", "family_starts"
        floor = self.state.model_copy(update={n: dict(getattr(self.state, n)) for n in parts})
        supposed: set[str] = set()
        in_order = sorted(starts, key=attrgetter("at", "machine", "lot"))
        for at, group in groupby(in_order, attrgetter("at")):
            together = list(group)
            freed = {lot for start in together for lot in _free_machine(workshop, floor, start)}
            self._changed |= freed
            dispatcher = self._dispatcher(workshop, floor, self._plans.before(at))
            named = dispatcher.start_now(at, {start.machine for start in together})
            for start in together:
                kept = self._plans.kept_verdict(start.lot, start.machine, at)
                yield start, start.lot in named[start.machine] if kept is None else kept
                _begin(floor, start)
                self._changed.add(start.lot)
            supposed |= freed | self._changed
        self._changed |= supposed

    def _dispatcher(self, workshop: Workshop, floor: State, plan: PlannedRows | None) -> Dispatcher:
        if self._last and self._last[0] is workshop and self._last[1] is plan:
            self._last[2].follow(floor, self._changed)
        else:
            self._last = workshop, plan, Dispatcher(workshop, floor, plan)
        self._changed = set()
        return self._last[2]


def _free_machine(workshop: Workshop, floor: State, start: _Start) -> Iterator[str]:
    """Take its lots off the machine. Those of a batch that is still being loaded wait again."""
    starting = floor.find_waiting(start.lot, start.step)
    for lot, visit in list(floor.running.items()):
        if visit.machine != start.machine:
            continue
        for name in visit.own_copies & floor.reticles.keys():
            floor.reticles[name] = floor.reticles[name].model_copy()
        floor.take_running(lot, None)
        is_alike = (
            workshop.runs_batches(start.machine) and starting and starting.family == visit.family
        )
        if is_alike and visit.started_at and start.at - visit.started_at < LONGEST_LOADING:
            unloaded = visit.model_copy(update={"machine": None, "started_at": None})
            floor.waiting[lot] = [unloaded, *floor.waiting.get(lot, ())]
        yield lot


def _begin(floor: State, start: _Start) -> None:
    if start.lot in floor.waiting:
        floor.waiting[start.lot] = list(floor.waiting[start.lot])
    if visit := floor.take_waiting(start.lot, start.step):
        run = {"machine": start.machine, "started_at": start.at}
        floor.running[start.lot] = visit.model_copy(update=run)
