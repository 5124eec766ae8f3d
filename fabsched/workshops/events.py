"""What an MES reports."""

import json
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, RootModel, TypeAdapter, ValidationInfo, model_validator

from fabsched.lithography.instance import Copies
from fabsched.schema.fields import (
    Duration,
    Id,
    Metadata,
    Model,
    Size,
    Time,
    Weight,
    keyword,
    refuse,
)
from fabsched.schema.instance import MOST_MACHINES, MOST_WINDOWS
from fabsched.workshops.clock import in_utc, in_utc_or_never

MOST_EVENTS = 100_000
LOT_DATES = ("due", "start_by", "short_batch_from")

# Events at one instant apply in this order: what frees a machine comes before what takes it.
TYPES = (
    "lot_finished",
    "lot_removed",
    "machine_up",
    "reticle_up",
    "reticle_moved",
    "unblocked",
    "qualified",
    "lot_arrived",
    "lot_updated",
    "lot_held",
    "lot_released",
    "lot_started",
    "machine_down",
    "reticle_down",
    "downtime_planned",
    "disqualified",
    "blocked",
)
_read_type = keyword("event type", TYPES)


def _read_in_zone(value: Any, info: ValidationInfo) -> datetime:
    return in_utc(value, (info.context or {}).get("zone", UTC))


def _read_in_zone_or_never(value: Any, info: ValidationInfo) -> datetime:
    return in_utc_or_never(value, (info.context or {}).get("zone", UTC))


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a whole number")
    return value


LocalInstant = Annotated[datetime, BeforeValidator(_read_in_zone)]
ExpectedInstant = Annotated[datetime, BeforeValidator(_read_in_zone_or_never)]


class BaseEvent(Model):
    """What every event has."""

    id: Id = Field(description="An id seen before is ignored, or refused if its content differs")
    type: str
    at: LocalInstant = Field(description="With no offset, it is read in the workshop's timezone")
    sequence: Annotated[int, BeforeValidator(_no_boolean), Field(gt=-(2**63), lt=2**63)] | None = (
        Field(None, description="Orders the events of one instant, after those that have none")
    )

    @property
    def order(self) -> tuple[datetime, bool, int, int, str]:
        """The key by which events are applied."""
        is_numbered = self.sequence is not None
        return self.at, is_numbered, self.sequence or 0, TYPES.index(self.type), self.id

    @property
    def rank(self) -> str:
        """Digits that sort the events of one instant as `order` does, in any database."""
        sequence = 0 if self.sequence is None else self.sequence + 2**63
        return f"{sequence:020}{TYPES.index(self.type):02}"

    def canonical(self) -> str:
        """The same text however the event was spelled."""
        return json.dumps(self.model_dump(mode="json", exclude_none=True), sort_keys=True)


class LotEvent(BaseEvent):
    """An event about one visit of a lot."""

    lot: Id
    step: Id | None = Field(None, description="Names the visit, since routes are re-entrant")


class LotReport(LotEvent):
    """An event that gives some of a lot's fields."""

    ready_at: ExpectedInstant | None = Field(None, description="Default: it is ready now")
    release: Time | None = Field(None, description="The same, counted from the workshop's origin")
    weight: Weight | None = None
    size: Size | None = None
    processing_time: Duration | None = None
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
        own = {*LotEvent.model_fields, "family", "ready_at", "release", "clear"}
        fields = self.model_dump(exclude=own, exclude_none=True)
        return fields | {name: fields[name].isoformat() for name in LOT_DATES if name in fields}


class LotArrived(LotReport):
    """A new visit, or an update of a waiting one."""

    type: Literal["lot_arrived"]
    family: Id


_read_clearable = keyword(
    "field", tuple(name for name in LotReport.model_fields if name not in LotEvent.model_fields)
)


class LotUpdated(LotReport):
    """Changes only what it names, of a waiting, held or running lot. It never begins a visit."""

    type: Literal["lot_updated"]
    family: Id | None = None
    clear: list[Annotated[str, BeforeValidator(_read_clearable)]] | None = Field(
        None, max_length=100, description="Fields to reset to their defaults"
    )

    @model_validator(mode="after")
    def _check_clear(self) -> Self:
        refuse(
            (("clear", index), f"{name} is given too; either set it or clear it")
            for index, name in enumerate(self.clear or ())
            if getattr(self, name) is not None
        )
        return self


class LotHold(LotEvent):
    """Takes a waiting lot out of planning, or puts it back with all its fields."""

    type: Literal["lot_held", "lot_released"]


class LotStarted(LotEvent):
    """A start renews the machine's qualification."""

    type: Literal["lot_started"]
    machine: Id
    family: Id | None = Field(None, description="With it, the lot needs no arrival")
    reticle: Id | None = Field(
        None, description="Default: the lot's only copy, or the one on that machine"
    )


class LotLeft(LotEvent):
    """The lot is done, or has left in another way, such as scrap."""

    type: Literal["lot_finished", "lot_removed"]
    machine: Id | None = None
    family: Id | None = None


class MachineDown(BaseEvent):
    """The machine is out until machine_up or `until`."""

    type: Literal["machine_down"]
    machine: Id
    until: ExpectedInstant | None = None


class MachineUp(BaseEvent):
    """The machine is back."""

    type: Literal["machine_up"]
    machine: Id


class ReticleMoved(BaseEvent):
    """Where the reticle is now."""

    type: Literal["reticle_moved"]
    reticle: Id
    machine: Id | None = Field(None, description="Default: the stocker")


class ReticleDown(BaseEvent):
    """The reticle is away for inspection or repair, until reticle_up or `until`."""

    type: Literal["reticle_down"]
    reticle: Id
    until: ExpectedInstant | None = None


class ReticleUp(BaseEvent):
    """The reticle is back."""

    type: Literal["reticle_up"]
    reticle: Id


class PlannedWindow(Model):
    """A time in which a machine cannot work, such as planned maintenance."""

    start: ExpectedInstant
    end: ExpectedInstant

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end < self.start:
            refuse([(("end",), "the window ends before it starts")])
        return self


class DowntimePlanned(BaseEvent):
    """These windows replace the machine's downtime."""

    type: Literal["downtime_planned"]
    machine: Id
    windows: list[PlannedWindow] = Field(max_length=MOST_WINDOWS, fail_fast=True)


class PairEvent(BaseEvent):
    """A qualification is granted or withdrawn, or an engineer's hold begins or ends."""

    type: Literal["qualified", "disqualified", "blocked", "unblocked"]
    machine: Id
    family: Id


def _with_known_type(given: Any) -> Any:
    """The union's own errors would point at the whole event, and speak of tags."""
    if isinstance(given, BaseEvent):
        return given
    if not isinstance(given, dict):
        raise ValueError("must be an object")
    try:
        return {**given, "type": _read_type(given.get("type") or "")}
    except ValueError as error:
        refuse([(("type",), str(error))])


MachineEvent = MachineDown | MachineUp | DowntimePlanned | PairEvent
ReticleEvent = ReticleMoved | ReticleDown | ReticleUp
Event = LotArrived | LotUpdated | LotHold | LotStarted | LotLeft | MachineEvent | ReticleEvent
TaggedEvent = Annotated[Event, Field(discriminator="type"), BeforeValidator(_with_known_type)]
EVENT_READER: TypeAdapter[Event] = TypeAdapter(TaggedEvent)


class EventList(RootModel[list[TaggedEvent]]):
    """Events in any order, taken whole or not at all."""

    root: list[TaggedEvent] = Field(max_length=MOST_EVENTS, fail_fast=True)
