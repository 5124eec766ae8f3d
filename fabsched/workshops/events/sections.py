"""The four sections of a workshop's state, as `/state` gives them and a snapshot takes them."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from fabsched.errors import quoted
from fabsched.schema.fields import LONGEST_ID, Count, Id, Model, Time, keyword, refuse
from fabsched.schema.instance import MOST_MACHINES, MOST_WINDOWS, Faults
from fabsched.workshops.events.fields import (
    ExpectedInstant,
    LocalInstant,
    LotFields,
    PlannedWindow,
    RouteFields,
)

MOST_ENTRIES = 100_000
RUN_FIELDS = ("machine", "started_at", "expected_end_at", "reticle")

LotState = Annotated[
    Literal["waiting", "held", "running"],
    BeforeValidator(keyword("state", ("waiting", "held", "running"))),
]
Availability = Annotated[Literal["up", "down"], BeforeValidator(keyword("state", ("up", "down")))]
HOLD = "held"  # among the names of overridden fields
_OVERRIDABLE = (HOLD, "family", *LotFields.model_fields)
_Override = Annotated[str, BeforeValidator(keyword("override", _OVERRIDABLE))]
_IdOrEmpty = Annotated[
    Id | Literal[""], WithJsonSchema({"type": "string", "maxLength": LONGEST_ID})
]


class LotEntry(RouteFields, LotFields):
    """One visit. Fields that are left out go back to their defaults."""

    lot: Id
    step: Id | None = None
    family: Id | None = Field(
        None, description="A running lot may lack it, and a route replaces it"
    )
    state: LotState = "waiting"
    arrived_at: LocalInstant | None = Field(None, description="Default: as known, or else now")
    ready_since: LocalInstant | None = Field(
        None, description="When an announced lot turned up, if it now has no `ready_at`"
    )
    held_since: LocalInstant | None = Field(
        None, description="Default: as known, or else now. It holds a running lot on a route"
    )
    held_seconds: Time | None = Field(
        None, description="Its time in earlier holds, which `ageing` skips. Default: as known"
    )
    machine: Id | None = Field(None, description="Where it runs")
    started_at: LocalInstant | None = Field(None, description="Default: as known, or else now")
    expected_end_at: ExpectedInstant | None = Field(None, description="Default: as known")
    reticle: Id | None = Field(None, description="The copy that it runs with")
    overrides: list[_Override] | None = Field(
        None,
        max_length=100,
        description="`held`, and the fields, that later snapshots do not undo. Default: as known",
    )

    @property
    def identity(self) -> tuple[str | None, ...]:
        """No two entries of a section may share it."""
        return self.lot, None if self.state == "running" else self.step or ""

    @property
    def is_held(self) -> bool:
        """Now or, for a lot that runs on a route, once its step ends."""
        is_pending = self.state == "running" and bool(self.route and self.held_since)
        return self.state == "held" or is_pending

    @model_validator(mode="after")
    def _check_state(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Faults:
        needed = "machine" if self.state == "running" else "family"
        yield from self.faults_of_route(self.family)
        if getattr(self, needed) is None and not (needed == "family" and self.route):
            choice = ", unless it has a route" if needed == "family" else ""
            yield (needed,), f"is required for a lot that is {self.state}{choice}"
        if self.state != "running":
            for field in RUN_FIELDS:
                if getattr(self, field) is not None:
                    yield (field,), f"is only for a running lot, and this one is {self.state}"
        if HOLD in (self.overrides or ()) and not self.is_held:
            yield ("overrides",), f"has a hold, and this lot is {self.state}"


class Outage(Model):
    """Whether a machine or a reticle can be used."""

    state: Availability | None = Field(None, description="Default: as known")
    until: ExpectedInstant | None = Field(None, description="When it is back, if it is down")

    @model_validator(mode="after")
    def _check_until(self) -> Self:
        if self.until and self.state != "down":
            refuse([(("until",), 'needs "state": "down"')])
        return self


class MachineEntry(Outage):
    """A machine. Fields that are left out stay as they are."""

    machine: Id
    since: LocalInstant | None = Field(None, description="When it went down")
    available_at: ExpectedInstant | None = Field(
        None, description="With `state`: it takes no lot before this, as a definition may say"
    )
    current_family: _IdOrEmpty | None = Field(None, description="Null or empty: it has none")
    downtime: list[PlannedWindow] | None = Field(None, max_length=MOST_WINDOWS, fail_fast=True)

    @property
    def identity(self) -> tuple[str | None, ...]:
        """As a lot's."""
        return (self.machine,)

    @model_validator(mode="before")
    @classmethod
    def _read_no_family(cls, given: Any) -> Any:
        """Elsewhere null means absent, which here would keep a family that is wrong."""
        is_null = isinstance(given, dict) and given.get("current_family", "") is None
        return given | {"current_family": ""} if is_null else given


class QualificationEntry(Model):
    """A qualification. Fields that are left out stay as they are."""

    machine: Id
    family: Id
    last_start_at: LocalInstant | None = None
    idle_lots: Count | None = None
    lapsed: bool | None = Field(None, description="Withdrawn, whatever its thresholds say")
    blocked: bool | None = None

    @property
    def identity(self) -> tuple[str | None, ...]:
        """As a lot's."""
        return self.machine, self.family


class ReticleEntry(Outage):
    """A reticle."""

    reticle: Id
    machine: Id | None = Field(None, description="Default: the stocker")

    @property
    def identity(self) -> tuple[str | None, ...]:
        """As a lot's."""
        return (self.reticle,)


Entry = LotEntry | MachineEntry | QualificationEntry | ReticleEntry


class Sections(Model):
    """A workshop's state. `lots` is complete, and the others correct only what they list."""

    lots: list[LotEntry] | None = Field(None, max_length=MOST_ENTRIES, fail_fast=True)
    machines: list[MachineEntry] | None = Field(None, max_length=MOST_MACHINES, fail_fast=True)
    qualifications: list[QualificationEntry] | None = Field(None, fail_fast=True)
    reticles: list[ReticleEntry] | None = Field(None, max_length=MOST_ENTRIES, fail_fast=True)

    @model_validator(mode="after")
    def _check_repeats(self) -> Self:
        for section in Sections.model_fields:
            repeated = repeats(getattr(self, section) or ())
            refuse(((section, index), detail) for index, detail in repeated)
        return self


_REPEATED = {
    LotEntry: "; a lot runs once, and waits once for each step",
    QualificationEntry: " with this family",
}


def repeats(entries: Iterable[Entry]) -> Iterator[tuple[int, str]]:
    """The position of each entry that an earlier one rules out, and the cause."""
    seen = set()
    is_routed: dict[str, bool] = {}
    for index, entry in enumerate(entries):
        key = entry.identity
        if isinstance(entry, LotEntry):
            if entry.lot in is_routed and (entry.route or is_routed[entry.lot]):
                yield index, f"{quoted(entry.lot)} is listed twice; a lot on a route is at one step"
                continue
            is_routed[entry.lot] = entry.route is not None
        if key in seen:
            yield index, f"{quoted(key[0] or '')} is listed twice{_REPEATED.get(type(entry), '')}"
        seen.add(key)
