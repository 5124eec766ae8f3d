"""A workshop as clients see it."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, RootModel

from app.jobs.models import NextCursor
from fabsched import Options
from fabsched.formats.kinds import Instance
from fabsched.schema.fields import Model
from fabsched.schema.result import Notice
from fabsched.workshops import Definition, Plan, QualificationStatus
from fabsched.workshops.events.types import MOST_EVENTS
from fabsched.workshops.fold.records import EventWarning
from fabsched.workshops.reports.visits import FinishedVisit


class WorkshopSummary(BaseModel):
    """A standing instance that events keep true."""

    id: str
    next_solve_at: datetime | None = Field(description="When `cron` next fires; null without one.")
    updated_at: datetime = Field(description="When it was last defined.")
    folded_at: datetime | None = Field(
        None, description="The events up to then were folded into the state and deleted."
    )


class WorkshopDetail(WorkshopSummary):
    """A workshop with its definition."""

    origin: datetime = Field(description="No event, solve or query is earlier.")
    definition: Definition = Field(description="Fit to send back with PUT.")
    warnings: list[Notice] = Field([], description="Only in a PUT's answer, if it has any.")


class WorkshopPage(BaseModel):
    """Workshops, by id."""

    items: list[WorkshopSummary]
    next: NextCursor


class Receipt(BaseModel):
    """What became of a list of events."""

    accepted: int = Field(description="Events that were new.")
    ignored: int = Field(description="Events that had been seen before.")
    warnings: list[EventWarning] = Field(
        [], description="Skipped events, then doubts about the rest."
    )


class TableReceipt(Receipt):
    """What became of a table."""

    event: str = Field(description="The id of its snapshot.")
    at: datetime = Field(description="The instant of its snapshot.")
    rows: int = Field(description="Rows that were used.")
    rows_skipped: int


class TableList(BaseModel):
    """The tables that a workshop has, so that a client need not send them again."""

    events: list[str] = Field(description="The ids of the newest 2,000 snapshots, newest first.")


class ListedEvent(BaseModel):
    """An event with the fields that it was given, and its instants in UTC."""

    model_config = ConfigDict(extra="allow")

    id: str
    type: str
    at: datetime
    received_at: datetime | None = Field(None, description="Null if an early release stored it.")
    key: str | None = Field(None, description="The name of the API key that sent it.")
    retracted: bool
    warnings: list[Notice] = Field(description="As its receipt gave them.")


class EventPage(BaseModel):
    """Events, newest first by `at`."""

    items: list[ListedEvent]
    next: NextCursor


class SolveRequest(Model):
    """The instant to plan from."""

    at: str | None = Field(None, description="RFC 3339; now by default.")


class WhatIfRequest(SolveRequest):
    """Events to suppose, and the instant to plan from."""

    events: list[dict[str, Any]] = Field(
        [],
        max_length=MOST_EVENTS,
        fail_fast=True,
        description="As reported events, but `id` and `at` are optional. They happen at the "
        "solve's instant. Only a `machine_down` may have a later `at`, which adds downtime.",
    )
    options: Options = Field(
        default_factory=Options,
        description="Each one given replaces the definition's. `time_limit` covers both solves.",
    )


class InstanceDocument(RootModel[Instance]):
    """The machines, families and lots to schedule, of any kind."""


class PlanPage(BaseModel):
    """Plans, newest first."""

    items: list[Plan]
    next: NextCursor


class QualificationList(BaseModel):
    """Each machine and family pair at an instant, from events alone."""

    at: datetime
    items: list[QualificationStatus]


class VisitPage(BaseModel):
    items: list[FinishedVisit]
    next: str | None = Field(description="The `cursor` of the next page; null on the last")
    behind: bool = Field(description="True if a replay has yet to correct the list")
