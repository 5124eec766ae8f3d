"""What an MES reports."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, RootModel, TypeAdapter, model_validator

from fabsched.schema.fields import Id, Label, Model, keyword, read_text, refuse
from fabsched.schema.instance import MOST_WINDOWS
from fabsched.workshops.events.fields import (
    ExpectedInstant,
    LocalInstant,
    LotFields,
    PlannedWindow,
    RouteFields,
)
from fabsched.workshops.events.sections import MOST_ENTRIES, Sections

MOST_EVENTS = 100_000
LONGEST_REASON = 2000

# Events at one instant apply in this order: what frees a machine comes before what takes it.
# The numbers are stored with the events, so they never change. A new type takes a free one.
RANKS = {
    "lot_finished": 0,
    "lot_removed": 1,
    "machine_up": 2,
    "reticle_up": 3,
    "reticle_moved": 4,
    "unblocked": 5,
    "qualified": 6,
    "lot_arrived": 7,
    "lot_updated": 8,
    "lot_held": 9,
    "lot_released": 10,
    "lot_started": 11,
    "machine_down": 12,
    "reticle_down": 13,
    "downtime_planned": 14,
    "disqualified": 15,
    "blocked": 16,
    "snapshot": 17,
}
read_type = keyword("event type", RANKS)


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a whole number")
    return value


_SequenceNumber = Annotated[int, Field(gt=-(2**63), lt=2**63), BeforeValidator(_no_boolean)]
_Reason = Annotated[str, Field(max_length=LONGEST_REASON), BeforeValidator(read_text)]


class BaseEvent(Model):
    """What every event has."""

    id: Id = Field(description="An id seen before is ignored, or refused if its content differs")
    type: str
    at: LocalInstant = Field(description="With no offset, it is read in the workshop's timezone")
    sequence: _SequenceNumber | None = Field(
        None, description="Orders the events of one instant, after those that have none"
    )
    user: Label | None = Field(None, description="Who did it. It is only stored and listed")
    reason: _Reason | None = Field(None, description="Why. It is only stored and listed")

    @property
    def order(self) -> tuple[datetime, bool, int, int, str]:
        """The key by which events are applied."""
        is_numbered = self.sequence is not None
        return self.at, is_numbered, self.sequence or 0, RANKS[self.type], self.id

    @property
    def rank(self) -> str:
        """Digits that sort the events of one instant as `order` does, in any database."""
        sequence = 0 if self.sequence is None else self.sequence + 2**63
        return f"{sequence:020}{RANKS[self.type]:02}"

    def canonical(self) -> str:
        """The same text however the event was spelled.

        A new field must default to None, or a stored event that is sent again would differ.
        """
        return json.dumps(self.model_dump(mode="json", exclude_none=True), sort_keys=True)


class LotEvent(BaseEvent):
    """An event about one visit of a lot."""

    lot: Id
    step: Id | None = Field(None, description="Names the visit, or a step of the lot's route")


class LotArrived(RouteFields, LotFields, LotEvent):
    """A new visit, or an update of a waiting one."""

    type: Literal["lot_arrived"]
    family: Id | None = Field(None, description="Required, unless it has a route")

    @model_validator(mode="after")
    def _check_family_or_route(self) -> Self:
        if self.family is None and self.route is None:
            refuse([(("family",), "this field is required, unless the lot has a route")])
        refuse(self.faults_of_route(self.family))
        return self


_read_clearable = keyword("field to clear", LotFields.model_fields)


class LotChange(LotEvent):
    """An event that a person may send, to overrule the MES."""

    override: bool | None = Field(
        None, description="Later snapshots do not undo it, and it does not show that the feed lives"
    )


class LotUpdated(LotFields, LotChange):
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


class LotHold(LotChange):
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


class Snapshot(Sections, BaseEvent):
    """The truth at its instant, whatever was missed before."""

    type: Literal["snapshot"]
    from_table: bool | None = Field(
        None, description="A lot that it drops may come back within an hour, to the same visit"
    )
    unchanged_lots: list[Id] | None = Field(
        None, max_length=MOST_ENTRIES, description="They stay as known, though `lots` lacks them"
    )


def type_of(given: Any) -> str | None:
    """The type that an event in JSON would be read as, however it is spelled, if it has one."""
    with suppress(ValueError):
        if isinstance(given, dict):
            return read_type(given.get("type") or "")
    return None


def _with_known_type(given: Any) -> Any:
    """The union's own errors would point at the whole event, and speak of tags."""
    if isinstance(given, BaseEvent):
        return given
    if not isinstance(given, dict):
        raise ValueError("must be an object")
    try:
        return {**given, "type": read_type(given.get("type") or "")}
    except ValueError as error:
        refuse([(("type",), str(error))])


MachineEvent = MachineDown | MachineUp | DowntimePlanned | PairEvent
ReticleEvent = ReticleMoved | ReticleDown | ReticleUp
Event = (
    LotArrived
    | LotUpdated
    | LotHold
    | LotStarted
    | LotLeft
    | MachineEvent
    | ReticleEvent
    | Snapshot
)
TaggedEvent = Annotated[Event, Field(discriminator="type"), BeforeValidator(_with_known_type)]
EVENT_READER: TypeAdapter[Event] = TypeAdapter(TaggedEvent)


class EventList(RootModel[list[TaggedEvent]]):
    """Events in any order, taken whole or not at all."""

    root: list[TaggedEvent] = Field(max_length=MOST_EVENTS, fail_fast=True)
