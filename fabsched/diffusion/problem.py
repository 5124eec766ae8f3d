"""A diffusion instance in whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fabsched.core import problem as core
from fabsched.core.objective import Objective
from fabsched.core.units import Unit, Units
from fabsched.diffusion.instance import (
    DiffusionFamily,
    DiffusionInstance,
    DiffusionLot,
    DiffusionMachine,
)


@dataclass(frozen=True, slots=True)
class Family(core.Family):
    """Lots that can share a batch."""

    max_batch_size: int | None
    min_batch_size: int


@dataclass(frozen=True, slots=True)
class Furnace(core.Machine):
    """A machine that runs batches."""

    qualifications: frozenset[int]
    capacity: int


@dataclass(frozen=True, slots=True)
class SizedLot(core.Lot):
    """A lot, and the room that it takes in a batch."""

    size: int
    short_batch_from: int | None


@dataclass(frozen=True, kw_only=True)
class DiffusionProblem(core.Problem):
    """Lots to run in batches of one family."""

    families: Sequence[Family]
    machines: Sequence[Furnace]
    lots: Sequence[SizedLot]
    size_unit: Unit

    def duration(self, lot: int) -> int:
        """The lot's processing time. A batch lasts as long as its longest lot."""
        own = self.lots[lot].processing_time
        return own or self.families[self.lots[lot].family].processing_time

    def room(self, machine: int, family: int) -> int:
        """The most that a batch of the family may hold on the furnace; 0 if it is not qualified."""
        furnace, limit = self.machines[machine], self.families[family].max_batch_size
        if family not in furnace.qualifications:
            return 0
        return furnace.capacity if limit is None else min(furnace.capacity, limit)

    @cached_property
    def lots_of(self) -> list[list[int]]:
        """For each family, its lots."""
        lots: list[list[int]] = [[] for _ in self.families]
        for index, lot in enumerate(self.lots):
            lots[lot.family].append(index)
        return lots


def to_problem(instance: DiffusionInstance, units: Units, objective: Objective) -> DiffusionProblem:
    """Scale an instance to whole numbers."""
    scaler, size = core.Scaler(instance, units), instance.size_unit()
    every_family = frozenset(scaler.family_at.values())

    def family(given: DiffusionFamily) -> Family:
        most = size.count_if_given(given.max_batch_size)
        least = size.count(given.min_batch_size or 0)
        return Family(**scaler.family(given), max_batch_size=most, min_batch_size=least)

    def furnace(given: DiffusionMachine) -> Furnace:
        listed = frozenset(scaler.family_at[name] for name in given.qualifications or ())
        families = every_family if given.qualifications is None else listed
        return Furnace(**scaler.machine(given, families), capacity=size.count(given.capacity))

    def lot(given: DiffusionLot) -> SizedLot:
        fields = scaler.lot(given)
        short_from = units.time.count_if_given(given.short_batch_from)
        wait = instance.families[fields["family"]].max_batch_wait
        if short_from is None and wait is not None:
            short_from = fields["release"] + units.time.count(wait)
            if given.start_by is not None:
                short_from = min(short_from, fields["start_by"])
        return SizedLot(**fields, size=size.count(given.size), short_batch_from=short_from)

    return DiffusionProblem(
        **scaler.problem(objective),
        families=list(map(family, instance.families)),
        machines=list(map(furnace, instance.machines)),
        lots=list(map(lot, instance.all_lots())),
        size_unit=size,
    )
