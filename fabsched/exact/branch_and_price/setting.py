"""A problem as branch and price sees it: counts of lots by family, and classes of machine."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.schedules.builder import Builder

Starts = list[tuple[int, int]]  # one machine's schedule: the family and the start of each lot


class Pair(NamedTuple):
    """A machine's qualification for one of the setting's families, valid at time 0."""

    family: int
    duration: int
    setup: int
    earliest: int  # no lot starts sooner
    threshold: int
    expires: int  # unless a lot renews it


class Setting:
    """Only families that have a lot which some machine could start are numbered here."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._empty = problem, Builder(problem)
        lots_of: dict[int, list[int]] = defaultdict(list)
        for index, lot in enumerate(problem.operations):
            lots_of[lot.family].append(index)
        starts = {family: self._first_starts(lots[0]) for family, lots in lots_of.items()}
        self.lots = [lots for family, lots in lots_of.items() if starts[family]]
        self.left_out = [lot for f, lots in lots_of.items() if not starts[f] for lot in lots]
        self.counts = np.array([len(lots) for lots in self.lots], np.int64)
        self.weights = [problem.operations[lots[0]].weight for lots in self.lots]
        self._starts = [own for own in starts.values() if own]
        self.last_end = self._last_end()
        self.pairs = [tuple(self._pairs(machine)) for machine in range(len(problem.machines))]
        """By machine. Machines with equal pairs are interchangeable."""
        self.unused_expiries = sorted(self._unused_expiries())
        """Of the valid qualifications that no lot can renew."""

    @cached_property
    def shortest_makespan(self) -> int:
        """Of a schedule that runs every lot."""
        pairs = [pair for pairs in self.pairs for pair in pairs]
        work = sum(
            len(lots) * min(pair.duration for pair in pairs if pair.family == family)
            for family, lots in enumerate(self.lots)
        )
        return max(self.problem.min_makespan, -(-work // len(self.pairs)))

    @cached_property
    def field_widths(self) -> list[int]:
        """The bits that hold each family's count, and then the lapses, with one to spare."""
        return [count.bit_length() + 1 for count in [*self.counts.tolist(), self.pair_count]]

    @cached_property
    def pair_count(self) -> int:
        """The most lapses that a schedule can have."""
        return sum(map(len, self.pairs)) + len(self.unused_expiries)

    def packed(self, values: Iterable[int]) -> int:
        """Counts by family, and then lapses, in one whole number."""
        shifts = accumulate(self.field_widths, initial=0)
        return sum(value << shift for value, shift in zip(values, shifts, strict=False))

    def unused_lapses(self, makespan: int) -> int:
        """How many of the qualifications that no lot can renew have lapsed by then."""
        return sum(expires < makespan for expires in self.unused_expiries)

    def fewest_lapses(self, makespan: int) -> int:
        """A kept pair needs a lot for each threshold's length, and a family has only so many."""
        needs = defaultdict(list)
        for pair in (pair for pairs in self.pairs for pair in pairs if pair.expires < makespan):
            need = -((pair.expires - makespan) // pair.threshold) if pair.threshold else makespan
            needs[pair.family].append(need)
        return self.unused_lapses(makespan) + sum(
            needed > self.counts[family]
            for family, own in needs.items()
            for needed in accumulate(sorted(own))
        )

    def schedule(self, starts_by_machine: dict[int, Starts]) -> Schedule:
        """Give the lots of each family its starts."""
        waiting = [iter(lots) for lots in self.lots]
        return [
            Placement(next(waiting[family]), machine, start)
            for machine, starts in sorted(starts_by_machine.items())
            for family, start in sorted(starts, key=lambda lot: lot[1])
        ]

    def _first_starts(self, lot: int) -> dict[int, int]:
        machines = self.problem.qualified_machines[self.problem.operations[lot].family]
        starts = {machine: self._empty.earliest_start([lot], machine) for machine in machines}
        return {machine: start for machine, start in starts.items() if start is not None}

    def _last_end(self) -> int:
        """No left-shifted schedule ends later: what holds a lot back is a chain of other lots."""
        problem = self.problem
        last = max([problem.min_makespan, *(max(starts.values()) for starts in self._starts)])
        for lots, starts in zip(self.lots, self._starts, strict=True):
            setup = problem.families[problem.operations[lots[0]].family].setup_time
            last += len(lots) * (setup + max(problem.duration(lots[0], m) for m in starts))
        return last if problem.horizon is None else min(last, problem.horizon)

    def _pairs(self, machine: int) -> Iterable[Pair]:
        problem, never = self.problem, self.last_end + 1
        for number, (lots, starts) in enumerate(zip(self.lots, self._starts, strict=True)):
            if machine in starts:
                index = problem.operations[lots[0]].family
                family, expires = (
                    problem.families[index],
                    self._empty.clocks[machine].expires(index),
                )
                yield Pair(
                    number,
                    duration=problem.duration(lots[0], machine),
                    setup=min(family.setup_time, never),
                    earliest=starts[machine],
                    threshold=never if expires is None else min(family.max_idle_time or 0, never),
                    expires=never if expires is None else min(expires, never),
                )

    def _unused_expiries(self) -> Iterable[int]:
        families = [self.problem.operations[lots[0]].family for lots in self.lots]
        for index, machine in enumerate(self.problem.machines):
            used = {families[pair.family] for pair in self.pairs[index]}
            for family in machine.qualifications.keys() - used:
                expires = self._empty.clocks[index].expires(family)
                if expires is not None and self._empty.clocks[index].is_valid(family):
                    yield expires
