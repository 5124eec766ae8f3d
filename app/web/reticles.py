"""Where reticles are, and which of the plan's moves are still to be made."""

from collections.abc import Container, Iterable, Iterator, Mapping
from datetime import datetime

from pydantic import BaseModel

from app.web.plan_notes import PlannedMove
from fabsched.schema.result import Row
from fabsched.workshops import State
from fabsched.workshops.floor.reticles import Reticles


class ReticleStatus(BaseModel):
    id: str
    machine: str | None  # None in the stocker.
    is_in_use: bool
    is_down: bool
    until: datetime | None


class Move(BaseModel):
    reticle: str
    source: str | None
    to: str
    earliest: datetime
    needed_by: datetime
    lots: list[str]


def statuses_of(reticles: Reticles, state: State, names: Iterable[str]) -> list[ReticleStatus]:
    entries = [reticles.entry(name) for name in names]
    places = {entry["machine"] for entry in entries}
    in_use = {reticles.held_by(run) for run in state.running.values() if run.machine in places}
    return [
        ReticleStatus(
            id=entry["reticle"],
            machine=entry["machine"],
            is_in_use=entry["reticle"] in in_use,
            is_down=entry["state"] == "down",
            until=entry.get("until"),
        )
        for entry in entries
    ]


def moves_left(
    reticle: ReticleStatus,
    moves: list[PlannedMove],
    pending: Mapping[str, list[Row]],
    machines: Container[str],
) -> Iterator[Move]:
    """Those to these machines for which a lot waits. A reticle that is down cannot be fetched."""
    if reticle.is_down:
        return
    place = reticle.machine
    for to, earliest, needed_by, steps in moves:
        waiting = [lot for lot, step in steps if any(r.step == step for r in pending.get(lot, ()))]
        if to == place or not waiting:
            continue
        if to in machines:
            yield Move(
                reticle=reticle.id,
                source=place,
                to=to,
                earliest=earliest,
                needed_by=needed_by,
                lots=waiting,
            )
        place = to
