"""A diffusion instance as clients write it."""

from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fabsched.model.units import Unit, Units
from fabsched.schema.fields import Id, SignedPoint, Size, Time, keyword, refuse, thousandths
from fabsched.schema.instance import MOST_FAMILIES, BaseInstance, Family, Lot, Machine

LARGEST_LOAD = 2**61  # leaves int64 room to add a capacity, or two loads


class DiffusionFamily(Family):
    """Lots that can share a batch."""

    max_batch_size: Size | None = Field(None, description="The most that a batch's sizes add up to")
    min_batch_size: Size | None = Field(None, description="The least that they add up to")
    max_batch_wait: Time | None = Field(
        None, description="So long after its release, a lot may run in a batch under the minimum"
    )

    @model_validator(mode="after")
    def _check_batch_sizes(self) -> Self:
        if (self.min_batch_size or 0) > (self.max_batch_size or inf):
            refuse([(("min_batch_size",), f"is above the max_batch_size, {self.max_batch_size}")])
        return self


class DiffusionMachine(Machine):
    """A furnace."""

    capacity: Size
    qualifications: list[Id] | None = Field(
        None, max_length=MOST_FAMILIES, description="The families that it may run; default: all"
    )

    def listed_families(self) -> list[str]:
        return self.qualifications or []


class DiffusionLot(Lot):
    """A lot, and the room that it takes in a furnace."""

    size: Size = 1
    short_batch_from: SignedPoint | None = Field(
        None, description="From then on, a batch that holds it may be under the minimum"
    )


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

    def latest_wait(self) -> float:
        longest = max((family.max_batch_wait or 0 for family in self.families), default=0)
        return max([super().latest_wait() + longest, *(n.short_batch_from or 0 for n in self.lots)])

    def size_unit(self) -> Unit:
        """The largest unit in which all sizes, capacities and batch limits are whole."""
        return Units.coarsest(self).size

    @model_validator(mode="after")
    def _check_total_size(self) -> Self:
        refuse_overflowing_sizes(self)
        return self


def refuse_overflowing_sizes(instance: BaseInstance[Any, Any, Any]) -> None:
    """For an instance whose lots have sizes."""
    total = sum(thousandths(lot.size) for lot in instance.lots)
    if total > LARGEST_LOAD and total // Units.coarsest(instance).size.thousandths > LARGEST_LOAD:
        refuse([(("lots",), "the sum of sizes could overflow; use smaller or rounder sizes")])
