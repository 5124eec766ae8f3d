"""A workshop's floor at one moment, which its plan may have fallen behind."""

from datetime import datetime

from pydantic import BaseModel

from app.web.lots import Lots, lots_at
from fabsched.workshops import QualificationStatus, State, Workshop, qualifications_at
from fabsched.workshops.clock import CLOCK_SKEW, NEVER, after
from fabsched.workshops.floor.dispatch import (
    Dispatcher,
    MachineDispatch,
    PlannedRows,
    pending_rows,
)
from fabsched.workshops.floor.downtime import is_down_with_no_end, windows_of
from fabsched.workshops.floor.qualifications import status_of
from fabsched.workshops.floor.reticles import Reticles
from fabsched.workshops.floor.timing import first_free_at


class MachineStatus(BaseModel):
    """A machine's dispatch list by lot id, since the page has the plan's rows."""

    id: str
    state: str
    running: list[str]
    next: list[str]
    down_until: datetime | None
    downtime_until: datetime | None  # The end of the planned window that it is in.
    busy_until: datetime | None  # Its `available_at`, if that is ahead.


class Floor(BaseModel):
    at: datetime
    machines: list[MachineStatus]
    lots: Lots
    qualifications: list[QualificationStatus]
    reticles: dict[str, str | None]  # The machine that each is on, or None in the stocker.


def floor_at(workshop: Workshop, state: State, at: datetime, plan: PlannedRows | None) -> Floor:
    has_lapses = workshop.kind.workshop.has_thresholds
    reticles = Reticles(workshop, state, at)
    dispatch = Dispatcher(workshop, state, plan).at(at)
    planned = {row.lot for row in pending_rows(state, plan)} if plan else set()
    return Floor(
        at=at,
        machines=[_status(workshop, state, at, item) for item in dispatch.items],
        lots=lots_at(workshop, state, at, planned, plan.at + CLOCK_SKEW if plan else None),
        qualifications=(qualifications_at if has_lapses else _exceptions)(workshop, state, at),
        reticles={name: reticles.place_of(name).machine for name in workshop.reticles},
    )


def _status(workshop: Workshop, state: State, at: datetime, item: MachineDispatch) -> MachineStatus:
    name = item.machine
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
        next=[row.lot for row in item.next],
        down_until=None if has_no_end else state.facts_of(name).down_until,
        downtime_until=back_at if back_at > at else None,
        busy_until=free_at if free_at > at else None,
    )


def _exceptions(workshop: Workshop, state: State, at: datetime) -> list[QualificationStatus]:
    """Furnaces may list every family and never lapse, so only what events took away is news."""
    touched = (
        status_of(workshop, state, machine, family, at)
        for machine in workshop.machines
        for family, pair in state.facts_of(machine).pairs.items()
        if family in workshop.families and (pair.is_blocked or pair.disqualified_at)
    )
    return [status for status in touched if status.blocked or not status.valid]
