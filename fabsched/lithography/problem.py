"""A lithography instance in whole numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fabsched.lithography.instance import LithographyInstance, LithographyMachine
from fabsched.objective import Objective
from fabsched.problem import Lot, Problem, lot_fields
from fabsched.units import Unit, Units


@dataclass(frozen=True, slots=True)
class Family:
    id: str
    processing_time: int
    setup_time: int
    max_idle_time: int | None
    max_idle_lots: int | None
    qual_run_time: int | None

    @property
    def can_lapse(self) -> bool:
        return self.max_idle_time is not None or self.max_idle_lots is not None


@dataclass(frozen=True, slots=True)
class Qualification:
    processing_time: int
    idle_time: int = 0
    idle_lots: int = 0
    lapsed: bool = False


@dataclass(frozen=True, slots=True)
class Machine:
    id: str
    available_at: int
    current_family: int | None
    qualifications: Mapping[int, Qualification]


@dataclass(frozen=True)
class LithographyProblem(Problem):
    families: Sequence[Family]
    machines: Sequence[Machine]
    initial_setup: bool

    def duration(self, lot: int, machine: int) -> int:
        """The processing time of a lot on a machine that is qualified for it."""
        own = self.lots[lot].processing_time
        return own or self.machines[machine].qualifications[self.lots[lot].family].processing_time

    def setup_time(self, previous: int | None, family: int) -> int:
        changes = self.initial_setup if previous is None else previous != family
        return self.families[family].setup_time if changes else 0

    def first_set_up_at(self, machine: int, family: int) -> int:
        """When a machine would be set up for a family that it runs first."""
        state = self.machines[machine]
        return state.available_at + self.setup_time(state.current_family, family)

    @cached_property
    def qualified_machines(self) -> list[list[int]]:
        """For each family, the machines that list it, lapsed or not."""
        machines: list[list[int]] = [[] for _ in self.families]
        for index, machine in enumerate(self.machines):
            for family in machine.qualifications:
                machines[family].append(index)
        return machines


def to_problem(
    instance: LithographyInstance, units: Units, objective: Objective
) -> LithographyProblem:
    time = units.time
    position = {family.id: index for index, family in enumerate(instance.families)}
    families = [
        Family(
            id=family.id,
            processing_time=time.count(family.processing_time),
            setup_time=time.count(family.setup_time),
            max_idle_time=time.count_if_given(family.max_idle_time),
            max_idle_lots=family.max_idle_lots,
            qual_run_time=time.count_if_given(family.qual_run_time),
        )
        for family in instance.families
    ]
    fresh = [Qualification(family.processing_time) for family in families]
    return LithographyProblem(
        families=families,
        machines=[_machine(machine, position, fresh, time) for machine in instance.machines],
        lots=[Lot(*lot_fields(lot, position, units)) for lot in instance.all_lots()],
        horizon=time.count_if_given(instance.horizon),
        objective=objective,
        units=units,
        initial_setup=instance.initial_setup,
    )


def _machine(
    machine: LithographyMachine, position: dict[str, int], fresh: list[Qualification], time: Unit
) -> Machine:
    qualifications = {}
    for entry in machine.qualifications:
        if isinstance(entry, str):
            qualifications[position[entry]] = fresh[position[entry]]
            continue
        family = position[entry.family]
        qualifications[family] = Qualification(
            time.count_if_given(entry.processing_time) or fresh[family].processing_time,
            idle_time=time.count(entry.idle_time),
            idle_lots=entry.idle_lots,
            lapsed=entry.lapsed,
        )
    current = None if machine.current_family is None else position[machine.current_family]
    return Machine(machine.id, time.count(machine.available_at), current, qualifications)
