"""A lithography instance as clients write it."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Discriminator, Field, Tag, WrapValidator, model_validator

from fabsched.errors import Path
from fabsched.schema.fields import (
    LONGEST_ID,
    Count,
    Duration,
    Id,
    Instant,
    Metadata,
    Model,
    Point,
    Time,
    keyword,
    refuse,
)
from fabsched.schema.instance import (
    MOST_FAMILIES,
    BaseInstance,
    Family,
    Faults,
    Lot,
    Machine,
    repeats,
    unknown_id,
    unknown_names,
)

MOST_TABLE_GROUPS = 500
MOST_RETICLES = 20_000
MOST_COPIES = 100  # for one family or lot


def without_nulls(given: Any) -> Any:
    """In a table too, null means absent."""
    if not isinstance(given, dict):
        return given
    return {group: entry for group, entry in given.items() if entry is not None}


_SetupRow = Annotated[dict[Id, Time], BeforeValidator(without_nulls)]
SetupTable = Annotated[dict[Id, _SetupRow], BeforeValidator(without_nulls)]


Copies = Annotated[list[Id], Field(min_length=1, max_length=MOST_COPIES)]


class Reticle(Model):
    """One copy of a photomask."""

    id: Id
    machine: Id | None = Field(None, description="Where it is; none: in the stocker")
    available_at: Point = Field(0, description="When it is free there")
    down: bool = Field(False, description="Away for inspection or repair")
    metadata: Metadata | None = None


class LithographyLot(Lot):
    """A lot, which may need a reticle of its own."""

    reticles: Copies | None = Field(
        None, description="It needs one of these; wins over its family's"
    )


class LithographyFamily(Family):
    """A product family, with what it takes to change to it and to stay qualified for it."""

    setup_time: Time = Field(0, description="Spent when the machine last ran another family")
    setup_group: Id | None = Field(None, description="Its name in setup tables; default: its id")
    max_idle_time: Time | None = Field(None, description="Longest time from start to start")
    max_idle_lots: Count | None = Field(None, description="Most other lots between two of its own")
    qual_run_time: Time | None = Field(
        None, description="Time to requalify; none: lapses are final"
    )
    reticles: Copies | None = Field(None, description="Interchangeable copies; a lot needs one")


class Qualification(Model):
    """A machine's permission to run a family, as it stands at time 0."""

    family: Id
    idle_time: Time = Field(0, description="Time since the family last started here")
    last_start_at: Instant | None = Field(
        None, description="In place of idle_time, given an origin"
    )
    idle_lots: Count = Field(0, description="Lots since then")
    lapsed: bool = Field(False, description="Withdrawn already")
    processing_time: Duration | None = Field(None, description="This machine's own speed")
    time_per_wafer: Time | None = Field(None, description="It wins over the family's, even if 0")


def _form(entry: Any) -> str:
    if type(entry) is str:  # the usual case; asking whether something is a pydantic model is slow
        return "<id>"
    return "<object>" if isinstance(entry, dict | Qualification) else "<id>"


QualificationEntry = Annotated[
    Annotated[Id, Tag("<id>")] | Annotated[Qualification, Tag("<object>")], Discriminator(_form)
]


def _read_entries(given: Any, read_each: Callable[[Any], Any]) -> Any:
    """Most lists hold only plain ids, which are far quicker to check all at once."""
    if type(given) is list and len(given) <= MOST_FAMILIES and set(map(type, given)) == {str}:
        lengths = set(map(len, given))
        if min(lengths) > 0 and max(lengths) <= LONGEST_ID and all(map(str.isprintable, given)):
            return list(given)
    return read_each(given)


QualificationEntries = Annotated[
    list[QualificationEntry],
    Field(max_length=MOST_FAMILIES, fail_fast=True),
    WrapValidator(_read_entries),
]


class LithographyMachine(Machine):
    """A scanner or stepper."""

    current_family: Id | None = Field(None, description="What it is set up for")
    qualifications: QualificationEntries
    setup_times: SetupTable = Field({}, description="It wins over the instance's")

    def listed_families(self) -> list[str]:
        return [entry if isinstance(entry, str) else entry.family for entry in self.qualifications]

    def place_of_listed(self, index: int) -> Path:
        place = super().place_of_listed(index)
        return place if isinstance(self.qualifications[index], str) else (*place, "family")


FamilyT = TypeVar("FamilyT", bound=LithographyFamily)
MachineT = TypeVar("MachineT", bound=LithographyMachine)
LotT = TypeVar("LotT", bound=LithographyLot)


class InstanceWithSetups(BaseInstance[FamilyT, MachineT, LotT], Generic[FamilyT, MachineT, LotT]):
    """The setups and reticles that lithography and areas share."""

    initial_setup: bool = Field(
        False, description="Whether a machine with no current_family needs a first setup"
    )
    setup_times: SetupTable = Field({}, description="From one setup group to another")
    reticles: list[Reticle] = Field([], max_length=MOST_RETICLES)
    reticle_transfer_time: Time = Field(0, description="To a machine, from another or the stocker")

    def latest_wait(self) -> float:
        return max([super().latest_wait(), *(reticle.available_at for reticle in self.reticles)])

    def longest_turns(self) -> dict[str, tuple[float, float]]:
        slowest = {family.id: family.processing_time for family in self.families}
        for entry in self._stated_qualifications():
            slowest[entry.family] = max(slowest[entry.family], entry.processing_time or 0)
        rows = (row for _, table in self._setup_tables() for row in table.values())
        in_tables = max((time for row in rows for time in row.values()), default=0)
        return {
            f.id: (
                max(f.setup_time, in_tables, self.reticle_transfer_time) + (f.qual_run_time or 0),
                slowest[f.id],
            )
            for f in self.families
        }

    def longest_wafer_times(self) -> dict[str, float]:
        slowest = super().longest_wafer_times()
        for entry in self._stated_qualifications():
            if entry.time_per_wafer:
                slowest[entry.family] = max(slowest.get(entry.family, 0), entry.time_per_wafer)
        return slowest

    def _stated_qualifications(self) -> list[Qualification]:
        entries = chain.from_iterable(machine.qualifications for machine in self.machines)
        return [entry for entry in entries if not isinstance(entry, str)]

    @model_validator(mode="after")
    def _check_groups_and_reticles(self) -> Self:
        refuse(chain(self._faults_of_groups(), self._faults_of_reticles()))
        return self

    def _unknown_families(self) -> Faults:
        known = {family.id for family in self.families}
        for index, machine in enumerate(self.machines):
            if (name := machine.current_family) is not None and name not in known:
                yield ("machines", index, "current_family"), unknown_id("family", name, known)
        yield from super()._unknown_families()

    def _setup_tables(self) -> Iterator[tuple[Path, dict[str, dict[str, float]]]]:
        yield ("setup_times",), self.setup_times
        for index, machine in enumerate(self.machines):
            yield ("machines", index, "setup_times"), machine.setup_times

    def _faults_of_groups(self) -> Faults:
        known, named = {family.setup_group or family.id for family in self.families}, set[str]()
        for path, table in self._setup_tables():
            for source, row in table.items():
                for place in [(source,), *((source, target) for target in row)]:
                    if place[-1] not in known:
                        yield (*path, *place), unknown_id("setup group", place[-1], known)
                named.update([source], row)
            if len(named) > MOST_TABLE_GROUPS:
                limit = f"the limit is {MOST_TABLE_GROUPS:,}"
                yield path, f"makes {len(named):,} setup groups that tables name; {limit}"
                return

    def _faults_of_reticles(self) -> Faults:
        yield from repeats("reticles", self.reticles)
        machines, known = {m.id for m in self.machines}, {reticle.id for reticle in self.reticles}
        for index, reticle in enumerate(self.reticles):
            if reticle.machine is not None and reticle.machine not in machines:
                fault = unknown_id("machine", reticle.machine, machines)
                yield ("reticles", index, "machine"), fault
        for index, family in enumerate(self.families):
            path = "families", index, "reticles"
            yield from unknown_names("reticle", family.reticles, known, path)
        for index, lot in enumerate(self.lots):
            yield from unknown_names("reticle", lot.reticles, known, ("lots", index, "reticles"))


class LithographyInstance(
    InstanceWithSetups[LithographyFamily, LithographyMachine, LithographyLot]
):
    """Lots to run one at a time on machines whose qualifications lapse when unused."""

    kind: Annotated[Literal["lithography"], BeforeValidator(keyword("kind", ["lithography"]))]

    def all_lots(self) -> list[LithographyLot]:
        return self.lots + [
            LithographyLot.model_construct(id=name, family=family)
            for name, family in self.counted_lots()
        ]
