"""A diffusion instance as clients write it."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from fabsched.errors import Path
from fabsched.schema.fields import Id, Size, keyword
from fabsched.schema.instance import MOST_FAMILIES, BaseInstance, Family, Lot, Machine


class DiffusionFamily(Family):
    """Lots that can share a batch."""

    max_batch_size: Size | None = Field(None, description="The most that a batch's sizes add up to")


class DiffusionMachine(Machine):
    """A furnace."""

    capacity: Size
    qualifications: list[Id] | None = Field(
        None, max_length=MOST_FAMILIES, description="The families that it may run; default: all"
    )

    def family_references(self) -> Iterator[tuple[Path, str]]:
        for index, family in enumerate(self.qualifications or ()):
            yield ("qualifications", index), family


class DiffusionLot(Lot):
    """A lot, and the room that it takes in a furnace."""

    size: Size = 1


class DiffusionInstance(BaseInstance[DiffusionFamily, DiffusionMachine, DiffusionLot]):
    """Lots to run in batches of one family."""

    kind: Annotated[Literal["diffusion"], BeforeValidator(keyword("kind", ["diffusion"]))]

    def all_lots(self) -> list[DiffusionLot]:
        return self.lots + [
            DiffusionLot.model_construct(id=name, family=family)
            for name, family in self.counted_lots()
        ]

    def longest_turns(self) -> dict[str, tuple[float, float]]:
        return {family.id: (0, family.processing_time) for family in self.families}
