"""A problem as the models of Malapert and Nattaf see it, and their sizes. Loads no solver."""

from collections import Counter
from typing import NamedTuple

from fabsched.model.problem import Problem
from fabsched.rules.qualifications import QualificationClocks
from fabsched.rules.setups import setup_time


class Pair(NamedTuple):
    """A qualification that is valid at time 0."""

    machine: int
    family: int
    duration: int
    setup: int
    earliest: int
    threshold: int | None
    idle_time: int


class ThresholdData:
    """The pairs, the lots that they could start, and the last time that a model needs."""

    def __init__(self, problem: Problem) -> None:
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
        for index, lot in enumerate(problem.operations):
            (self.lots[lot.family] if self.usable[lot.family] else self.left_out).append(index)
        self.horizon = self._horizon()

    def _can_start(self, pair: Pair) -> bool:
        horizon = self.problem.horizon
        in_time = pair.threshold is None or pair.earliest <= pair.threshold - pair.idle_time
        return in_time and (horizon is None or pair.earliest + pair.duration <= horizon)

    def _horizon(self) -> int:
        """All lots in a row. Cutting out a time when every machine is idle makes nothing worse."""
        last = max([self.problem.min_makespan, *(m.available_at for m in self.problem.machines)])
        for lots, pairs in zip(self.lots, self.usable, strict=True):
            last += len(lots) * max((pair.duration + pair.setup for pair in pairs), default=0)
        return last if self.problem.horizon is None else min(last, self.problem.horizon)


def time_indexed_size(problem: Problem) -> int:
    """About how many coefficients the time-indexed programme has."""
    data, per_period = ThresholdData(problem), 1
    for pairs in data.on_machine:
        per_period += len(pairs) * sum(pair.duration + pair.setup + 1 for pair in pairs)
        per_period += sum(min(pair.threshold or 0, data.horizon) + 20 for pair in pairs)
    return per_period * data.horizon


def interval_size(problem: Problem) -> int:
    """The pairs of lots that could meet on a machine, with one more lot for each qualification."""
    counts = Counter(lot.family for lot in problem.operations)
    return sum(
        sum(counts[family] + 1 for family in machine.qualifications) ** 2 // 2
        for machine in problem.machines
    )


def _pairs(problem: Problem, machine: int) -> list[Pair]:
    clocks, own = QualificationClocks(problem, machine), problem.machines[machine]
    return [
        Pair(
            machine,
            family,
            duration=state.processing_time,
            setup=problem.families[family].setup_time,
            earliest=own.available_at + setup_time(problem, machine, own.current_family, family),
            threshold=problem.families[family].max_idle_time,
            idle_time=state.idle_time,
        )
        for family, state in own.qualifications.items()
        if clocks.is_valid(family)
    ]
