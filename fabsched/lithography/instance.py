"""A lithography instance as clients write it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from fabsched.errors import Path, unknown
from fabsched.schema.fields import Count, Duration, Id, Instant, Model, Time, keyword, refuse
from fabsched.schema.instance import (
    MOST_FAMILIES,
    MOST_SUGGESTIONS,
    BaseInstance,
    Family,
    Faults,
    Lot,
    Machine,
)

MOST_TABLE_GROUPS = 500


def _without_nulls(given: Any) -> Any:
    """In a table too, null means absent."""
    if not isinstance(given, dict):
        return given
    return {group: entry for group, entry in given.items() if entry is not None}


_SetupRow = Annotated[dict[Id, Time], BeforeValidator(_without_nulls)]
SetupTable = Annotated[dict[Id, _SetupRow], BeforeValidator(_without_nulls)]


class LithographyFamily(Family):
    """A product family, with what it takes to change to it and to stay qualified for it."""

    setup_time: Time = Field(0, description="Spent when the machine last ran another family")
    setup_group: Id | None = Field(None, description="Its name in setup tables; default: its id")
    max_idle_time: Time | None = Field(None, description="Longest time from start to start")
    max_idle_lots: Count | None = Field(None, description="Most other lots between two of its own")
    qual_run_time: Time | None = Field(
        None, description="Time to requalify; none: lapses are final"
    )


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


def _form(entry: Any) -> str:
    # Text is tried first: asking whether something is a pydantic model is slow.
    is_id = isinstance(entry, str | int) or not isinstance(entry, dict | Qualification)
    return "<id>" if is_id else "<object>"


QualificationEntry = Annotated[
    Annotated[Id, Tag("<id>")] | Annotated[Qualification, Tag("<object>")], Discriminator(_form)
]


class LithographyMachine(Machine):
    """A scanner or stepper."""

    current_family: Id | None = Field(None, description="What it is set up for")
    qualifications: list[QualificationEntry] = Field(max_length=MOST_FAMILIES, fail_fast=True)
    setup_times: SetupTable = Field({}, description="It wins over the instance's")

    def family_references(self) -> Iterator[tuple[Path, str]]:
        if self.current_family is not None:
            yield ("current_family",), self.current_family
        for index, entry in enumerate(self.qualifications):
            if isinstance(entry, str):
                yield ("qualifications", index), entry
            else:
                yield ("qualifications", index, "family"), entry.family


class LithographyInstance(BaseInstance[LithographyFamily, LithographyMachine, Lot]):
    """Lots to run one at a time on machines whose qualifications lapse when unused."""

    kind: Annotated[Literal["lithography"], BeforeValidator(keyword("kind", ["lithography"]))]
    initial_setup: bool = Field(
        False, description="Whether a machine with no current_family needs a first setup"
    )
    setup_times: SetupTable = Field({}, description="From one setup group to another")

    def all_lots(self) -> list[Lot]:
        return self.lots + [
            Lot.model_construct(id=name, family=family) for name, family in self.counted_lots()
        ]

    def longest_turns(self) -> dict[str, tuple[float, float]]:
        slowest = {family.id: family.processing_time for family in self.families}
        for machine in self.machines:
            for entry in machine.qualifications:
                if not isinstance(entry, str) and entry.processing_time:
                    slowest[entry.family] = max(slowest[entry.family], entry.processing_time)
        rows = (row for _, table in self._setup_tables() for row in table.values())
        in_tables = max((time for row in rows for time in row.values()), default=0)
        return {
            f.id: (max(f.setup_time, in_tables) + (f.qual_run_time or 0), slowest[f.id])
            for f in self.families
        }

    @model_validator(mode="after")
    def _check_setup_tables(self) -> Self:
        refuse(self._faults_of_groups())
        return self

    def _setup_tables(self) -> Iterator[tuple[Path, dict[str, dict[str, float]]]]:
        yield ("setup_times",), self.setup_times
        for index, machine in enumerate(self.machines):
            yield ("machines", index, "setup_times"), machine.setup_times

    def _faults_of_groups(self) -> Faults:
        known, named = {family.setup_group or family.id for family in self.families}, set[str]()
        suggestions = known if len(known) <= MOST_SUGGESTIONS else ()
        for path, table in self._setup_tables():
            for source, row in table.items():
                for place in [(source,), *((source, target) for target in row)]:
                    if place[-1] not in known:
                        yield (*path, *place), unknown("setup group", place[-1], suggestions)
                named.update([source], row)
            if len(named) > MOST_TABLE_GROUPS:
                limit = f"the limit is {MOST_TABLE_GROUPS:,}"
                yield path, f"makes {len(named):,} setup groups that tables name; {limit}"
                return
