"""A workshop's floor at one moment, which its plan may have fallen behind."""

from collections import defaultdict
from datetime import datetime

from pydantic import BaseModel

from fabsched.workshops import QualificationStatus, State, Workshop, qualifications_at
from fabsched.workshops.downtime import is_down_at, is_down_with_no_end
from fabsched.workshops.qualifications import status_of
from fabsched.workshops.reticles import Reticles
from fabsched.workshops.timing import release_of
from fabsched.workshops.visit import Visit


class MachineStatus(BaseModel):
    id: str
    running: list[str]
    is_down: bool
    down_until: datetime | None


class WaitingLot(BaseModel):
    reported_at: datetime
    is_due: bool  # With a lookahead, a lot that is not there yet may rightly be in no plan.


class Floor(BaseModel):
    at: datetime
    machines: list[MachineStatus]
    waiting: dict[str, WaitingLot]
    qualifications: list[QualificationStatus]
    reticles: dict[str, str | None]  # The machine that each is on, or None in the stocker.


def floor_at(workshop: Workshop, state: State, at: datetime) -> Floor:
    has_lapses = workshop.kind.workshop.has_thresholds
    reticles = Reticles(workshop, state, at)
    return Floor(
        at=at,
        machines=machines_at(workshop, state, at),
        waiting={lot: _waiting(workshop, visits, at) for lot, visits in state.plannable().items()},
        qualifications=(qualifications_at if has_lapses else _exceptions)(workshop, state, at),
        reticles={name: reticles.place_of(name).machine for name in workshop.reticles},
    )


def machines_at(workshop: Workshop, state: State, at: datetime) -> list[MachineStatus]:
    running = defaultdict(list)
    for lot, visit in state.running.items():
        running[visit.machine].append(lot)

    def status(name: str) -> MachineStatus:
        facts = state.facts_of(name)
        has_no_end = is_down_with_no_end(workshop, state, name)
        is_down = is_down_at(workshop, state, name, at)
        until = None if has_no_end else facts.down_until
        return MachineStatus(id=name, running=running[name], is_down=is_down, down_until=until)

    return [status(name) for name in workshop.machines]


def _waiting(workshop: Workshop, visits: list[Visit], at: datetime) -> WaitingLot:
    takes_all = workshop.definition.lookahead is None
    return WaitingLot(
        reported_at=min(visit.arrived_at for visit in visits),
        is_due=takes_all or any(release_of(workshop, visit, at) == 0 for visit in visits),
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
