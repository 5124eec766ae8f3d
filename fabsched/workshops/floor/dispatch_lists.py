"""Dispatch lists as clients read them. They never hold the instant for which they were made."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from fabsched.schema.result import Number, Row

Obstacle = Literal[
    "blocked",
    "lapsed",
    "machines",
    "reticle",
    "previous_step",
    "not_ready",
    "downtime",
    "batch",
    "held_back",
]
ObstacleDetail = Literal[
    "not_listed",
    "reticle_down",
    "reticle_in_use",
    "still_running",
    "under_minimum",
    "no_room",
    "closed_too_late",
    "closing_machines_down",
]


def _if_given(description: str) -> Any:
    return Field(None, description=description, exclude_if=lambda value: value is None)


class DispatchRow(Row):
    """A plan's row, and what keeps its lot from beginning."""

    obstacle: Obstacle | None = Field(
        description="Why the lot could not begin here now, even if the machine were free"
    )
    obstacle_detail: ObstacleDetail | None = _if_given("Which case, where an obstacle has several")
    held_until: datetime | None = _if_given("If held back for a link: until when, if that is known")
    closing_step: str | None = _if_given("If held back for a link: the step that closes it")
    closing_machine: str | None = _if_given("Where the plan has that step, unless it is down")
    closing_start_at: datetime | None = _if_given("When the plan starts that step there")


class Preparation(BaseModel):
    """What a machine does before the lots of `start_now` start."""

    setup_time: Number
    qual_run_time: Number
    reticle: str | None = Field(description="The copy to take, which may not be the planned one")
    reticle_at: str | None = Field(description="The machine that it is on; null in the stocker")
    lead_time: Number = Field(description="Until the start, with any transfer of the reticle")


class MachineDispatch(BaseModel):
    """One machine's dispatch list."""

    machine: str
    state: Literal["idle", "running", "down"]
    running: list[str] = Field(description="The lots that have started here and not finished")
    next: list[DispatchRow] = Field(description="The plan's rows of lots that still wait, in order")
    start_now: list[str] = Field(
        description="The lot or batch to begin now. Empty if it is running, down or should wait"
    )
    preparation: Preparation | None = Field(description="Null if `start_now` is empty")
    waits_for: list[str] = Field(description="The lots of `next` for which it stays idle")
    waits_until: datetime | None = Field(description="When it stops waiting for them")


class Dispatch(BaseModel):
    """The dispatch lists of a workshop."""

    plan_version: int | None = Field(description="Null before the first plan")
    behind: bool = Field(False, description="True while a late event is being replayed")
    stale: bool = Field(description="True if the MES has reported nothing for `stale_after`")
    last_event_at: datetime | None = Field(None, description="The `at` of the newest event")
    planned_at: datetime | None = Field(description="The `at` of the plan")
    items: list[MachineDispatch]
