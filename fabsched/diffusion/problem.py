"""A diffusion instance in whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fabsched.core import problem as core
from fabsched.core.objective import Objective
from fabsched.core.units import Unit, Units
from fabsched.diffusion.instance import DiffusionInstance, DiffusionMachine


@dataclass(frozen=True, slots=True)
class Family(core.Family):
    """Lots that can share a batch."""

    max_batch_size: int | None


@dataclass(frozen=True, slots=True)
class Furnace(core.Machine):
    """A machine that runs batches."""

    qualifications: frozenset[int]
    capacity: int


@dataclass(frozen=True, slots=True)
class SizedLot(core.Lot):
    """A lot, and the room that it takes in a batch."""

    size: int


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

    def furnace(machine: DiffusionMachine) -> Furnace:
        listed = frozenset(scaler.family_at[name] for name in machine.qualifications or ())
        return Furnace(
            **scaler.machine(machine),
            qualifications=every_family if machine.qualifications is None else listed,
            capacity=size.count(machine.capacity),
        )

    return DiffusionProblem(
        **scaler.problem(objective),
        families=[
            Family(**scaler.family(f), max_batch_size=size.count_if_given(f.max_batch_size))
            for f in instance.families
        ],
        machines=[furnace(machine) for machine in instance.machines],
        lots=[
            SizedLot(**scaler.lot(lot), size=size.count(lot.size)) for lot in instance.all_lots()
        ],
        size_unit=size,
    )
