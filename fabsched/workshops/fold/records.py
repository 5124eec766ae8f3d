"""What an event tells of the past. The state forgets these, and reports are made of them."""

from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import BaseModel, Field

Ending = Literal[
    "finished",
    "presumed_finished",  # It ran, and no finish was reported before other events showed it gone.
    "aborted",  # Its run was given up, and the lot waits again in a new visit.
    "restarted",  # Its run was given up, and the same visit has a new start.
    "removed",
    "left_unseen",  # It waited, and a snapshot lacks it.
    "skipped",  # It waited, and the lot turned up at another step of its route.
    "open",  # It still runs. No event gives this one.
]


class ClosedVisit(BaseModel):
    """A visit that ended at `at`, as an event of the instant `told_at` showed."""

    type: Literal["visit"] = "visit"
    at: datetime
    told_at: datetime
    ending: Ending
    lot: str
    step: str | None
    family: str | None
    machine: str | None
    reticle: str | None
    ready_at: datetime
    started_at: datetime | None
    start_number: int  # among its machine's starts
    time_held: timedelta
    lot_fields: dict[str, Any]
    route: str | None = None
    is_last_step: bool = True
    link_limits: list[datetime] = []  # of the links that its start closes, where they are known


class ReopenedVisit(BaseModel):
    """A lot came back, so the visit that a table closed at `dropped_at` had not ended."""

    type: Literal["reopened_visit"] = "reopened_visit"
    at: datetime
    lot: str
    step: str | None
    dropped_at: datetime
    was_running: bool


class JudgedStart(BaseModel):
    """Whether a waiting lot's start was what the dispatch list named."""

    type: Literal["start"] = "start"
    at: datetime
    lot: str
    machine: str
    start_number: int
    as_dispatched: bool


class ClosedOutage(BaseModel):
    """A breakdown or a planned window that ended at `at`."""

    type: Literal["outage"] = "outage"
    at: datetime
    machine: str
    since: datetime


class QualificationChange(BaseModel):
    """A qualification's clocks were restarted, or it was lost.

    No event tells of a time threshold that runs out, so that lapse comes with the next renewal.
    """

    type: Literal["renewal", "lapse"]
    at: datetime
    machine: str
    family: str


class ReticleMove(BaseModel):
    """A reticle changed place. None is the stocker."""

    type: Literal["reticle_move"] = "reticle_move"
    at: datetime
    reticle: str
    source: str | None
    target: str | None


class EventWarning(BaseModel):
    """A doubt about an event that was stored, or why one was skipped."""

    event: str = Field(description="The event's id")
    code: str = Field(
        description="unknown_lot, unknown_family, finish_without_start, unknown_reticle, "
        "unknown_step, steps_skipped, opposite_events, dated_ahead, date_without_time, "
        "event_skipped or replay_under_way. "
        "For a table also row_skipped, many_lots_left and doubts about the file"
    )
    detail: str


Record = (
    ClosedVisit
    | ReopenedVisit
    | JudgedStart
    | ClosedOutage
    | QualificationChange
    | ReticleMove
    | EventWarning
)


def began_at(record: Record) -> datetime | None:
    """When its run or outage began, or else its instant."""
    match record:
        case ClosedVisit():
            return record.started_at or record.at
        case ClosedOutage():
            return record.since
        case EventWarning():
            return None
    return record.at
