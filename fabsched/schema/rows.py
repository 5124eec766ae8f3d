"""Rows of a schedule that comes from outside."""

from typing import Annotated

from pydantic import BeforeValidator, ConfigDict, Field, WithJsonSchema

from fabsched.schema.fields import Id, Label, Model, Time, read_number
from fabsched.schema.instance import MOST_LOTS

_BatchName = Annotated[Label, WithJsonSchema({"type": ["integer", "string"]})]


class PlannedLot(Model):
    """A row of anyone's schedule. The fields after `start` are checked when they are given."""

    model_config = ConfigDict(extra="ignore", from_attributes=True)

    lot: Id
    machine: Id
    start: Annotated[int | float, BeforeValidator(read_number)]
    family: Id | None = None
    end: Time | None = None
    setup_time: Time | None = None
    qual_run_time: Time | None = None
    tardiness: Time | None = None
    reticle: Id | None = Field(None, description="Optional if the lot has only one")
    batch: _BatchName | None = Field(None, description="Shared by the lots of one batch alone")


PlannedLots = Annotated[list[PlannedLot], Field(max_length=MOST_LOTS)]


class EarlierSchedule(Model):
    """Rows for a solve to start from, or to keep frozen."""

    schedule: PlannedLots
