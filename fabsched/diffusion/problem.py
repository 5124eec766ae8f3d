"""A diffusion instance in whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fabsched.diffusion.instance import DiffusionInstance
from fabsched.objective import Objective
from fabsched.problem import Lot, Problem, lot_fields
from fabsched.units import Unit, Units


@dataclass(frozen=True, slots=True)
class Family:
    id: str
    processing_time: int
    max_batch_size: int | None


@dataclass(frozen=True, slots=True)
class Furnace:
    id: str
    available_at: int
    capacity: int
    qualifications: frozenset[int]


@dataclass(frozen=True, slots=True)
class SizedLot(Lot):
    size: int


@dataclass(frozen=True)
class DiffusionProblem(Problem):
    families: Sequence[Family]
    machines: Sequence[Furnace]
    lots: Sequence[SizedLot]
    size_unit: Unit

    def duration(self, lot: int) -> int:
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
    time, size, lots = units.time, instance.size_unit(), instance.all_lots()
    position = {family.id: index for index, family in enumerate(instance.families)}
    every_family = frozenset(position.values())
    return DiffusionProblem(
        families=[
            Family(f.id, time.count(f.processing_time), size.count_if_given(f.max_batch_size))
            for f in instance.families
        ],
        machines=[
            Furnace(
                machine.id,
                time.count(machine.available_at),
                size.count(machine.capacity),
                every_family
                if machine.qualifications is None
                else frozenset(position[name] for name in machine.qualifications),
            )
            for machine in instance.machines
        ],
        lots=[SizedLot(*lot_fields(lot, position, units), size.count(lot.size)) for lot in lots],
        horizon=time.count_if_given(instance.horizon),
        objective=objective,
        units=units,
        size_unit=size,
    )
