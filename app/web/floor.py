"""A workshop's floor at one moment, or some machines' part of it."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime

from pydantic import BaseModel

from app.web.freshness import Freshness, freshness_of
from app.web.lots import Limit, Lots, census_of, lots_of
from app.web.plan_notes import PlanNotes
from app.web.reticles import Move, ReticleStatus, moves_left, statuses_of
from app.workshops.views import WorkshopView
from fabsched.schema.instance import TIME_UNITS
from fabsched.workshops import QualificationStatus
from fabsched.workshops.clock import NEVER, after
from fabsched.workshops.floor.dispatch import MachineDispatch
from fabsched.workshops.floor.dispatch_lists import DispatchRow
from fabsched.workshops.floor.downtime import is_down_with_no_end, windows_of
from fabsched.workshops.floor.qualifications import status_of
from fabsched.workshops.floor.reticles import Reticles
from fabsched.workshops.floor.timing import first_free_at


class StartNow(BaseModel):
    lots: list[str]
    setup: float  # seconds
    qual_run: float  # seconds
    reticle: str | None
    reticle_at: str | None


class Awaited(BaseModel):
    lots: list[str]
    until: datetime


class ListedStep(BaseModel):
    lot: str
    step: str | None
    obstacle: str | None  # Its `obstacle_detail`, or else its `obstacle`.
    held_until: datetime | None
    closing_step: str | None
    closing_machine: str | None
    closing_start_at: datetime | None


class MachineStatus(BaseModel):
    """A machine's dispatch list by lot and step, since the page has the plan's rows."""

    id: str
    state: str
    running: list[str]
    next: list[ListedStep]
    start_now: StartNow | None
    awaited: Awaited | None
    withheld: list[str]  # If it is idle: lots that it could run, but whose links could not close.
    down_until: datetime | None
    downtime_until: datetime | None  # The end of the planned window that it is in.
    busy_until: datetime | None  # Its `available_at`, if that is ahead.


class Floor(BaseModel):
    at: datetime
    freshness: Freshness
    machines: list[MachineStatus]
    lots: Lots
    limits: list[Limit]  # The most urgent comes first.
    qualifications: list[QualificationStatus]
    reticles: list[ReticleStatus]
    moves: list[Move]  # The one that is needed soonest comes first.


def whole_floor(view: WorkshopView, notes: PlanNotes | None) -> Floor:
    lots = view.state.waiting | view.state.running
    return floor_of(view, notes, view.dispatch().items, lots, view.workshop.reticles)


def floor_of(
    view: WorkshopView,
    notes: PlanNotes | None,
    items: list[MachineDispatch],
    lots: Collection[str],
    reticle_ids: Iterable[str],
) -> Floor:
    """The part with the machines of these dispatch lists, these lots and these reticles."""
    machines, census = {item.machine for item in items}, census_of(view)
    reticles = statuses_of(Reticles(view.workshop, view.state, view.at), view.state, reticle_ids)
    planned = notes.moves if notes else {}
    moves = (
        m for r in reticles for m in moves_left(r, planned.get(r.id, []), census.pending, machines)
    )
    return Floor(
        at=view.at,
        freshness=freshness_of(view),
        machines=[_status(view, notes, item) for item in items],
        lots=lots_of(view, lots),
        limits=[one for one in census.limits if one.lot in lots],
        qualifications=[pair for item in items for pair in _qualifications(view, item.machine)],
        reticles=reticles,
        moves=sorted(moves, key=lambda move: move.needed_by),
    )


def _status(view: WorkshopView, notes: PlanNotes | None, item: MachineDispatch) -> MachineStatus:
    workshop, state, at, name = view.workshop, view.state, view.at, item.machine
    has_no_end = is_down_with_no_end(workshop, state, name)
    free_at = after(*first_free_at(workshop, state, name, at), workshop.time_unit) or NEVER
    back_at = at
    for start, end in sorted(windows_of(workshop, state, name)):
        if start <= back_at < end:
            back_at = end
    return MachineStatus(
        id=name,
        state=item.state,
        running=item.running,
        next=[_listed(row) for row in item.next],
        start_now=_start_now(item, TIME_UNITS[workshop.time_unit].total_seconds()),
        awaited=Awaited(lots=item.waits_for, until=item.waits_until) if item.waits_until else None,
        withheld=_withheld(view, notes, item),
        down_until=None if has_no_end else state.facts_of(name).down_until,
        downtime_until=back_at if back_at > at else None,
        busy_until=free_at if free_at > at else None,
    )


def _withheld(view: WorkshopView, notes: PlanNotes | None, item: MachineDispatch) -> list[str]:
    """They have no row, so the dispatch list cannot tell why the machine stands idle."""
    if notes is None or item.state != "idle" or item.start_now:
        return []
    families = set(view.workshop.families_of(item.machine, view.state))
    return [
        lot
        for lot, entry in notes.unscheduled.items()
        if entry.code == "link_left_open"
        for visit in view.state.waiting.get(lot, ())
        if visit.step == entry.step and visit.family in families and not visit.is_held
    ]


def _listed(row: DispatchRow) -> ListedStep:
    return ListedStep(**vars(row) | {"obstacle": row.obstacle_detail or row.obstacle})


def _start_now(item: MachineDispatch, seconds_a_unit: float) -> StartNow | None:
    if (preparation := item.preparation) is None:
        return None
    return StartNow(
        lots=item.start_now,
        setup=preparation.setup_time * seconds_a_unit,
        qual_run=preparation.qual_run_time * seconds_a_unit,
        reticle=preparation.reticle,
        reticle_at=preparation.reticle_at,
    )


def _qualifications(view: WorkshopView, machine: str) -> Iterator[QualificationStatus]:
    """Furnaces may list every family and never lapse, so only what events took away is news."""
    workshop, state = view.workshop, view.state
    if not workshop.runs_batches(machine):
        for family in workshop.families_of(machine, state):
            yield status_of(workshop, state, machine, family, view.at)
        return
    for family, pair in state.facts_of(machine).pairs.items():
        if family in workshop.families and (pair.is_blocked or pair.disqualified_at):
            status = status_of(workshop, state, machine, family, view.at)
            if status.blocked or not status.valid:
                yield status
