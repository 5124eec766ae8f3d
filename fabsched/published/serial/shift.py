"""The setting of Cai et al. (2009): one machine, one shift, and a target for each family."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.schedules.builder import Builder

MACHINE = 0


@dataclass(frozen=True, eq=False)
class Target:
    """A family that the machine lists, with its lots, heaviest first."""

    family: int
    lots: list[int]
    processing_time: int
    setup_time: int
    qual_run_time: int | None
    threshold: int  # other lots allowed between two of its own
    head_start: int  # other lots allowed before its first; negative if it has lapsed


class Streak(NamedTuple):
    """Consecutive lots of one family: the paper's "batch", a word we keep for furnaces."""

    target: Target
    size: int


def targets_of(problem: Problem) -> list[Target]:
    """One for each family that has lots and that the machine lists."""
    lots: dict[int, list[int]] = defaultdict(list)
    for index, lot in sorted(
        enumerate(problem.operations), key=lambda pair: -pair[1].omission_cost
    ):
        if problem.qualified_machines[lot.family]:
            lots[lot.family].append(index)
    return [_target(problem, family, lots[family]) for family in sorted(lots)]


def _target(problem: Problem, index: int, lots: list[int]) -> Target:
    family, state = problem.families[index], problem.machines[MACHINE].qualifications[index]
    if family.max_idle_lots is None:
        threshold = head_start = len(problem.operations)
    else:
        threshold, head_start = family.max_idle_lots, family.max_idle_lots - state.idle_lots
    return Target(
        family=index,
        lots=lots,
        processing_time=state.processing_time,
        setup_time=family.setup_time,
        qual_run_time=family.qual_run_time,
        threshold=threshold,
        head_start=-1 if state.lapsed else head_start,
    )


def most_lots(problem: Problem, targets: Iterable[Target]) -> int:
    """No schedule has more lots than this: the shortest ones, with no overhead."""
    if problem.horizon is None:
        return sum(len(target.lots) for target in targets)
    count, capacity = 0, max(0, problem.horizon - problem.machines[MACHINE].available_at)
    for target in sorted(targets, key=lambda target: target.processing_time):
        fitting = min(len(target.lots), capacity // target.processing_time)
        count += fitting
        capacity -= fitting * target.processing_time
    return count


class Shift:
    """The machine's shift as it is filled, with no waiting."""

    def __init__(self, problem: Problem) -> None:
        self._horizon = problem.horizon
        self._builder = Builder(problem)
        self._done: Counter[Target] = Counter()

    def room_for(self, target: Target) -> int:
        """How many of a family's remaining lots could run next."""
        left = len(target.lots) - self._done[target]
        start = self._builder.earliest_start(target.lots[:1], MACHINE)
        if start is None:
            return 0
        if self._horizon is None:
            return left
        return max(0, min(left, (self._horizon - start) // target.processing_time))

    def add(self, target: Target, size: int) -> None:
        """Run up to `size` lots of a family, as far as they fit."""
        done = self._done[target]
        for lot in target.lots[done : done + min(size, self.room_for(target))]:
            self._builder.append([lot], MACHINE)
            self._done[target] += 1

    @property
    def schedule(self) -> Schedule:
        """What has been added."""
        return self._builder.schedule
