"""What events have said of one stay of a lot."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Self, TypeVar

from pydantic import BaseModel, Field

from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.events.fields import LOT_DATES, LotFields
from fabsched.workshops.events.sections import HOLD, LotEntry
from fabsched.workshops.events.types import LotArrived, LotUpdated
from fabsched.workshops.state.reticle_facts import Start

_READINESS = {"ready_at", "release"}
_WHOLE_LOT = {"due", "weight", "size", "wafers", "metadata"}
STEP_FIELDS = LotFields.model_fields.keys() - _WHOLE_LOT  # On a route, they serve one step.

Report = TypeVar("Report", LotEntry, LotArrived)


class PresumedFinish(BaseModel):
    """A visit that other events showed to be over. Its own finish may yet come."""

    at: datetime
    machine: str
    step: str | None = None


class Visit(BaseModel):
    """One stay of a lot in the workshop or, on a route, at one step."""

    route: str | None = None
    finished: dict[str, datetime] = Field(default_factory=dict)  # the known ends of earlier steps
    presumed_finish: PresumedFinish | None = None  # of the step that it ran last
    step: str | None = None
    family: str | None = None  # a start may name none, with its arrival still unreported
    arrived_at: datetime
    seen_at: datetime  # The time of the event that began it. No snapshot corrects this.
    ready_at: datetime | None = None
    release: int | float | None = None
    ready_since: datetime | None = None  # when a lot that once had a `ready_at` became ready
    traits: dict[str, Any] = Field(default_factory=dict)  # the `lot_fields` that events gave it
    machine: str | None = None
    started_at: datetime | None = None
    follows_unfinished: bool = False  # the finish of the visit before may still come
    awaits_arrival: bool = False  # It started with no arrival, and that may come a little later.
    start_number: int = 0  # the machine's count of starts, with this one
    start_sequence: int | None = None
    interrupted_for: timedelta = timedelta(0)  # by outages before its machine's `down_since`
    reticle: str | None = None  # if its start named one
    held_since: datetime | None = None  # it counts while the lot waits, or runs on a route
    time_held: timedelta = timedelta(0)  # while it was ready, in holds that have ended
    expected_end_at: datetime | None = None  # as a snapshot gave it, less the time lost to outages
    run_time: int | float | None = None  # its `processing_time`, if a snapshot has left that out
    overrides: list[str] = Field(default_factory=list)  # fields, or HOLD, that the MES cannot undo

    @property
    def start(self) -> Start | None:
        """When and where it started; None while it waits."""
        return Start(self.started_at, self.machine) if self.started_at and self.machine else None

    @property
    def is_held(self) -> bool:
        """Whether it is kept out of planning."""
        return self.held_since is not None

    @property
    def reported_ready_at(self) -> datetime:
        """When it became ready, or will. This ignores a `release`, which needs the origin."""
        return self.ready_at or self.ready_since or self.arrived_at

    @property
    def dates(self) -> dict[str, datetime]:
        """The dates among its `traits`, which holds them as text."""
        traits = self.traits
        return {name: datetime.fromisoformat(traits[name]) for name in LOT_DATES if name in traits}

    @property
    def own_copies(self) -> set[str]:
        """The reticles that its events name. If there are none, its family's apply."""
        return {self.reticle} if self.reticle else set(self.traits.get("reticles", ()))

    def successor(self, step: str, family: str | None, at: datetime) -> Self:
        """The lot's visit to another step, with its hold and what serves all its steps."""
        return type(self)(
            route=self.route,
            step=step,
            family=family,
            arrived_at=at,
            seen_at=at,
            finished=dict(self.finished),
            traits={name: value for name, value in self.traits.items() if name in _WHOLE_LOT},
            held_since=self.held_since,
            overrides=[name for name in self.overrides if name in _WHOLE_LOT or name == HOLD],
        )

    def take_step_fields(self, given_up: "Visit") -> None:
        """From a run of the same step."""
        self.traits, self.overrides = dict(given_up.traits), list(given_up.overrides)

    def is_meant_by(self, step: str | None) -> bool:
        """Whether an event with this step can be about this visit."""
        return step is None or self.step is None or self.step == step

    def may_be_announced(self, at: datetime) -> bool:
        """Whether the lot may not be here yet. Only the definition can date a `release`."""
        return self.release is not None or (self.ready_at or at) > at

    def time_held_by(self, at: datetime) -> timedelta:
        """Its time on hold while it was ready. A start ends a hold."""
        if self.held_since is None:
            return self.time_held
        since, end = max(self.held_since, self.reported_ready_at), min(self.started_at or at, at)
        return self.time_held + max(end - since, timedelta(0))

    def set_held(self, is_held: bool, at: datetime) -> None:
        """Begin or end a hold."""
        if not is_held:
            self.time_held = self.time_held_by(at)
        self.held_since = (self.held_since or at) if is_held else None

    def update(self, event: LotUpdated) -> None:
        """Take the fields that the event gives, and drop those that it clears."""
        cleared = set(event.clear or ())
        kept = {name: value for name, value in self.traits.items() if name not in cleared}
        self.family, self.traits = event.family or self.family, kept | event.lot_fields()
        given = {
            name for name in ("family", *LotFields.model_fields) if vars(event)[name] is not None
        }
        if (given | cleared) & _READINESS:
            self.set_readiness(event, event.at)
            cleared |= _READINESS
        self.set_overrides(ended=given | cleared, begun=given if event.override else ())
        if event.processing_time or "processing_time" in cleared:
            self.expected_end_at = self.run_time = None

    def set_overrides(self, ended: Iterable[str] = (), begun: Iterable[str] = ()) -> None:
        """They are kept sorted, so that equal states have equal checkpoints."""
        self.overrides = sorted({*self.overrides}.difference(ended).union(begun))

    def overruling(self, report: Report) -> Report:
        """What the MES says of this visit, with the overridden fields as they are here."""
        if not self.overrides or getattr(report, "overrides", None) is not None:
            return report
        own = {"family": self.family} | self.traits | self.dates
        fields = {name: own.get(name) for name in self.overrides if name != HOLD}
        if _READINESS & fields.keys():
            fields |= {"ready_at": self.ready_at, "release": self.release}
        if HOLD in self.overrides and getattr(report, "state", None) == "waiting":
            fields["state"] = "held"
        elif HOLD in self.overrides and self.route and isinstance(report, LotEntry):
            fields["held_since"] = report.held_since or self.held_since
        return report.model_copy(update=fields)

    def set_readiness(self, given: LotFields, at: datetime) -> None:
        """With neither `ready_at` nor `release`, the lot is ready now if it was not already."""
        if self.ready_at or self.release is not None:
            self.ready_since = min(self.ready_at or at, at)
        if given.ready_at and given.ready_at > at:
            self.time_held = timedelta(0)
        self.ready_at, self.release = given.ready_at, given.release

    def is_late_arrival(self, event: LotArrived) -> bool:
        """Whether an arrival is this running visit's own, stamped by a clock that is ahead."""
        if not (self.awaits_arrival and self.started_at and self.is_meant_by(event.step)):
            return False
        limit = self.started_at + CLOCK_SKEW
        is_named = event.step is not None and event.step == self.step
        is_alike = self.family in (None, event.family) and (event.ready_at or event.at) <= limit
        return event.at <= limit and (is_named or is_alike)
