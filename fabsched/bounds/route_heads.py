"""Heads along routes: how soon each step could run if its lot had every machine to itself."""

from operator import attrgetter
from typing import NamedTuple

from fabsched.bounds.serial_heads import earliest_starts
from fabsched.model.problem import Problem
from fabsched.rules.setups import with_least_setups
from fabsched.schedules.builder import Builder

_what_it_needs = attrgetter("family", "machines", "processing_time", "wafers", "size", "reticles")


class Need(NamedTuple):
    """The least that a step needs, on any of the machines that could run it."""

    machines: frozenset[int]
    start: int
    duration: int
    work: int  # the machine time that it takes, which in a batch is a share


class RouteHeads:
    """`planned` has, for each lot, the operations that some schedule might hold.

    The other lists are by operation, and mean something for just those.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._empty = problem, Builder(with_least_setups(problem))
        self._family_starts: dict[int, dict[int, int]] = {}
        needs = list(map(_what_it_needs, problem.operations))
        examples = {key: index for index, key in enumerate(needs)}
        known = {key: self._need(index) for key, index in examples.items()}
        self.needs = list(map(known.__getitem__, needs))
        self.starts, self.ends = [0] * len(needs), [0] * len(needs)
        self.planned = [self._without_open_links(lot, self._follow(lot)) for lot in problem.lots]

    def _follow(self, lot: range) -> int:
        """Note its heads, and return the operation at which it must stop."""
        operations, horizon, end = self.problem.operations, self.problem.horizon, None
        for index in lot:
            own, (machines, start, duration, _) = operations[index], self.needs[index]
            start = max(start, own.release, 0 if end is None else end + own.delay)
            end = start + duration
            if not machines or (horizon is not None and end > horizon):
                return index
            self.starts[index], self.ends[index] = start, end
        return lot.stop

    def _without_open_links(self, lot: range, stop: int) -> range:
        for index in reversed(lot):
            if index < stop:
                break
            stop = min([stop, *(index - back for back, _ in self.problem.operations[index].links)])
        return range(lot.start, stop)

    def _need(self, operation: int) -> Need:
        problem, own = self.problem, self.problem.operations[operation]
        copies = problem.usable_reticles(operation)
        starts, durations, works = {}, [], []
        for index, start in self._starts_of(own.family).items():
            machine = problem.machines[index]
            room = problem.room(index, own.family) if machine.runs_batches else own.size
            if own.may_use(machine) and own.size <= room:
                starts[index] = start
                durations.append(problem.duration(operation, index))
                works.append(durations[-1] * own.size // room)
        if not starts or (own.reticles and not copies):
            return Need(frozenset(), 0, 0, 0)
        reticle_free = min((problem.reticles[copy].available_at for copy in copies), default=0)
        start = max(min(starts.values()), reticle_free)
        return Need(frozenset(starts), start, min(durations), min(works))

    def _starts_of(self, family: int) -> dict[int, int]:
        if family not in self._family_starts:
            starts = earliest_starts(self._empty, family, 0)
            if least := self._strict_minimum(family):
                problem = self.problem
                size = sum(problem.operations[n].size for n in problem.operations_of[family])
                starts = {
                    m: t for m, t in starts.items() if least <= min(size, problem.room(m, family))
                }
            self._family_starts[family] = starts
        return self._family_starts[family]

    def _strict_minimum(self, family: int) -> int:
        """The size that each of its batches has; 0 if some lot could waive that."""
        problem, own = self.problem, self.problem.families[family]
        if not own.min_batch_size or own.max_batch_wait is not None:
            return 0
        waivers = (problem.operations[n].short_batch_from for n in problem.operations_of[family])
        return own.min_batch_size if all(waiver is None for waiver in waivers) else 0
