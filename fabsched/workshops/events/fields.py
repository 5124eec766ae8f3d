"""What events and a snapshot's entries share: instants, windows and a lot's fields."""

from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from fabsched.formats.lithography import Copies, without_nulls
from fabsched.formats.routes import MOST_STEPS_A_ROUTE
from fabsched.schema.fields import Duration, Id, Metadata, Model, Size, Time, Weight
from fabsched.schema.instance import MOST_MACHINES, BaseWindow, Faults, Wafers
from fabsched.workshops.clock import in_utc, in_utc_or_never

LOT_DATES = ("due", "start_by", "short_batch_from")


def _instant_reader(read: Callable[[Any, tzinfo], datetime]) -> BeforeValidator:
    def validate(value: Any, info: ValidationInfo) -> datetime:
        context = info.context or {}
        if context.get("is_stored"):  # It is in UTC already, and replays read many of these.
            return datetime.fromisoformat(value)
        return read(value, context.get("zone", UTC))

    return BeforeValidator(validate)


LocalInstant = Annotated[datetime, _instant_reader(in_utc)]
# An instant that may lie ahead, so that a far date can stand for "never".
ExpectedInstant = Annotated[datetime, _instant_reader(in_utc_or_never)]


class PlannedWindow(BaseWindow):
    """A time in which a machine cannot work, such as planned maintenance."""

    start: ExpectedInstant
    end: ExpectedInstant


class LotFields(Model):
    """The fields of a lot that an MES may give."""

    ready_at: ExpectedInstant | None = Field(None, description="Default: it is ready now")
    release: Time | None = Field(None, description="The same, counted from the workshop's origin")
    weight: Weight | None = None
    size: Size | None = None
    processing_time: Duration | None = None
    wafers: Wafers | None = None
    due: ExpectedInstant | None = Field(None, description="It should end by then")
    start_by: ExpectedInstant | None = Field(None, description="It should start by then")
    short_batch_from: ExpectedInstant | None = Field(
        None, description="Diffusion: from then on, its batch may be under the minimum"
    )
    machines: list[Id] | None = Field(
        None, min_length=1, max_length=MOST_MACHINES, description="It may run only on these"
    )
    reticles: Copies | None = Field(
        None, description="Lithography: it needs one of these; wins over its family's"
    )
    metadata: Metadata | None = None

    def lot_fields(self) -> dict[str, Any]:
        """The given fields that go to the instance's lot, with dates as a checkpoint holds them."""
        return {
            name: value.isoformat() if name in LOT_DATES else value
            for name in _INSTANCE_FIELDS
            if (value := getattr(self, name)) is not None
        }


_StepEnds = Annotated[
    dict[Id, LocalInstant], Field(max_length=MOST_STEPS_A_ROUTE), BeforeValidator(without_nulls)
]


class RouteFields(Model):
    """What tells of a lot on a route, in an area."""

    route: Id | None = Field(None, description="In an area, in place of `family`")
    finished: _StepEnds | None = Field(
        None, description="When earlier steps of its route ended. Default: as known"
    )

    def faults_of_route(self, family: str | None) -> Faults:
        """A lot has either a route or a family."""
        if self.route is not None and family is not None:
            yield ("family",), "cannot go with a route, whose steps name their families"
        if self.route is None and self.finished:
            yield ("finished",), "needs a route"


ROUTE_FIELDS = tuple(RouteFields.model_fields)
_INSTANCE_FIELDS = [name for name in LotFields.model_fields if name not in ("ready_at", "release")]
