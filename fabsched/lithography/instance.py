"""A lithography instance as clients write it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from fabsched.errors import Path
from fabsched.schema.fields import Count, Duration, Id, Model, Time, keyword
from fabsched.schema.instance import MOST_FAMILIES, BaseInstance, Family, Lot, Machine


class LithographyFamily(Family):
    """A product family, with what it takes to change to it and to stay qualified for it."""

    setup_time: Time = Field(0, description="Spent when the machine last ran another family")
    max_idle_time: Time | None = Field(None, description="Longest time from start to start")
    max_idle_lots: Count | None = Field(None, description="Most other lots between two of its own")
    qual_run_time: Time | None = Field(
        None, description="Time to requalify; none: lapses are final"
    )


class Qualification(Model):
    """A machine's permission to run a family, as it stands at time 0."""

    family: Id
    idle_time: Time = Field(0, description="Time since the family last started here")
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
        return {
            family.id: (family.setup_time + (family.qual_run_time or 0), slowest[family.id])
            for family in self.families
        }
