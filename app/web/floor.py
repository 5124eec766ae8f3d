"""A workshop's floor at this moment, which its plan may have fallen behind."""

from collections import defaultdict
from datetime import datetime

from pydantic import BaseModel

from fabsched.rolling import QualificationStatus, State, Workshop, qualifications_at
from fabsched.rolling.state import MachineFacts


class MachineStatus(BaseModel):
    id: str
    running: list[str]
    is_down: bool
    down_until: datetime | None


class Floor(BaseModel):
    at: datetime
    machines: list[MachineStatus]
    waiting: dict[str, datetime]  # When each waiting lot was first reported.
    qualifications: list[QualificationStatus]


def floor_at(workshop: Workshop, state: State, at: datetime) -> Floor:
    return Floor(
        at=at,
        machines=_machines(workshop, state, at),
        waiting={lot: min(v.arrived_at for v in visits) for lot, visits in state.waiting.items()},
        qualifications=qualifications_at(workshop, state, at),
    )


def _machines(workshop: Workshop, state: State, at: datetime) -> list[MachineStatus]:
    running = defaultdict(list)
    for lot, visit in state.running.items():
        running[visit.machine].append(lot)
    return [
        MachineStatus(
            id=name,
            running=running[name],
            is_down=facts.is_down_at(at),
            down_until=facts.down_until,
        )
        for name in workshop.machines
        for facts in [state.machines.get(name, MachineFacts())]
    ]
