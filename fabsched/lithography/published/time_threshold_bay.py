"""A problem as the models of Malapert and Nattaf see it, and their sizes. Loads no solver."""

from collections import Counter
from typing import NamedTuple

from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.prospects import is_valid_unrenewed


class Pair(NamedTuple):
    """A qualification that is valid at time 0."""

    machine: int
    family: int
    duration: int
    setup: int
    earliest: int
    threshold: int | None
    idle_time: int


class Bay:
    def __init__(self, problem: LithographyProblem) -> None:
        self.problem = problem
        self.on_machine = [_pairs(problem, machine) for machine in range(len(problem.machines))]
        self.pairs = [pair for pairs in self.on_machine for pair in pairs]
        self.usable: list[list[Pair]] = [[] for _ in problem.families]
        """For each family, the pairs that could start a lot."""
        for pair in self.pairs:
            if self._can_start(pair):
                self.usable[pair.family].append(pair)
        self.lots: list[list[int]] = [[] for _ in problem.families]
        """For each family, its lots; none if no machine could start one."""
        self.left_out: list[int] = []
        for index, lot in enumerate(problem.lots):
            (self.lots[lot.family] if self.usable[lot.family] else self.left_out).append(index)
        self.horizon = self._horizon()

    def _can_start(self, pair: Pair) -> bool:
        horizon = self.problem.horizon
        in_time = pair.threshold is None or pair.earliest <= pair.threshold - pair.idle_time
        return in_time and (horizon is None or pair.earliest + pair.duration <= horizon)

    def _horizon(self) -> int:
        """All lots in a row. Cutting out a time when every machine is idle makes nothing worse."""
        last = max((machine.available_at for machine in self.problem.machines), default=0)
        for lots, pairs in zip(self.lots, self.usable, strict=True):
            last += len(lots) * max((pair.duration + pair.setup for pair in pairs), default=0)
        return last if self.problem.horizon is None else min(last, self.problem.horizon)


def time_indexed_size(problem: LithographyProblem) -> int:
    """About how many coefficients the time-indexed programme has."""
    bay, per_period = Bay(problem), 1
    for pairs in bay.on_machine:
        per_period += len(pairs) * sum(pair.duration + pair.setup + 1 for pair in pairs)
        per_period += sum(min(pair.threshold or 0, bay.horizon) + 20 for pair in pairs)
    return per_period * bay.horizon


def interval_size(problem: LithographyProblem) -> int:
    """The pairs of lots that could meet on a machine, with one more lot for each qualification."""
    counts = Counter(lot.family for lot in problem.lots)
    return sum(
        sum(counts[family] + 1 for family in machine.qualifications) ** 2 // 2
        for machine in problem.machines
    )


def _pairs(problem: LithographyProblem, machine: int) -> list[Pair]:
    return [
        Pair(
            machine,
            family,
            duration=state.processing_time,
            setup=problem.families[family].setup_time,
            earliest=problem.first_set_up_at(machine, family),
            threshold=problem.families[family].max_idle_time,
            idle_time=state.idle_time,
        )
        for family, state in problem.machines[machine].qualifications.items()
        if is_valid_unrenewed(problem, machine, family)
    ]
