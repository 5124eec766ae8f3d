"""Rows of a schedule that comes from outside."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import (
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from fabsched.schema.clock_times import rows_with_numbers
from fabsched.schema.fields import Id, Label, Model, Point, SignedPoint, Time
from fabsched.schema.frames import records_of
from fabsched.schema.instance import MOST_LOTS, TIME_UNITS, BaseInstance

_BatchName = Annotated[Label, WithJsonSchema({"type": ["integer", "string"]})]


class PlannedLot(Model):
    """A row of anyone's schedule. The fields after `start` are checked when they are given."""

    model_config = ConfigDict(extra="ignore", from_attributes=True)

    lot: Id
    machine: Id
    start: SignedPoint
    family: Id | None = None
    end: Point | None = None
    setup_time: Time | None = None
    qual_run_time: Time | None = None
    tardiness: Time | None = None
    reticle: Id | None = Field(None, description="Optional if the lot has only one")
    batch: _BatchName | None = Field(None, description="Shared by the lots of one batch alone")
    step: Id | None = Field(None, description="Needed if the lot has a route; otherwise ignored")

    @field_validator("step", mode="wrap")
    @classmethod
    def _ignore_unreadable_step(cls, given: Any, read: Callable[[Any], Any]) -> Any:
        """For a lot with no route it may hold anything."""
        try:
            return read(given)
        except ValidationError:
            return None


PlannedLots = Annotated[list[PlannedLot], Field(max_length=MOST_LOTS)]


def readable_rows(rows: Any, instance: BaseInstance[Any, Any, Any]) -> Any:
    """Rows from a DataFrame or with clock times, as `PlannedLots` takes them."""
    unit = TIME_UNITS[instance.time_unit]
    return rows_with_numbers(records_of(rows), instance.origin, instance.timezone, unit)


class EarlierSchedule(Model):
    """Rows for a solve to start from, or to keep frozen. Their instance is the context."""

    schedule: PlannedLots

    @field_validator("schedule", mode="before")
    @classmethod
    def _read_clock_times(cls, rows: Any, info: ValidationInfo) -> Any:
        return readable_rows(rows, info.context) if info.context else rows
