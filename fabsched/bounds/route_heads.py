"""Heads along routes: how soon each step could run if its lot had every machine to itself."""

from collections import defaultdict
from functools import reduce
from operator import attrgetter, or_
from typing import NamedTuple

from fabsched.bounds.serial_heads import earliest_starts
from fabsched.model.problem import Operation, Problem, Qualification
from fabsched.rules.links import closed_steps
from fabsched.rules.setups import with_least_setups
from fabsched.schedules.builder import Builder

_what_it_needs = attrgetter("family", "machines", "processing_time", "wafers", "size", "reticles")


class Need(NamedTuple):
    """The least that a step needs, on any of the machines that could run it."""

    machines: frozenset[int]
    start: int
    duration: int
    work: int  # the machine time that it takes, which in a batch is a share


class _Fleet(NamedTuple):
    """Machines that are alike for one family."""

    machines: frozenset[int]
    start: int
    speed: Qualification
    room: int  # 0 on serial machines


class RouteHeads:
    """`planned` has, for each lot, the operations that some schedule might hold.

    The other lists are by operation, and mean something for just those.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._empty = problem, Builder(with_least_setups(problem))
        self._family_starts: dict[int, dict[int, int]] = {}
        self._fleets: dict[tuple[int, frozenset[str] | None], list[_Fleet]] = {}
        needs = list(map(_what_it_needs, problem.operations))
        examples = {key: index for index, key in enumerate(needs)}
        known = {key: self._need(index) for key, index in examples.items()}
        self.needs = list(map(known.__getitem__, needs))
        self.starts, self.ends = [0] * len(needs), [0] * len(needs)
        self.planned = [closed_steps(problem, lot, self._follow(lot)) for lot in problem.lots]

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

    def _need(self, operation: int) -> Need:
        problem, own = self.problem, self.problem.operations[operation]
        if (key := (own.family, own.machines)) not in self._fleets:
            self._fleets[key] = self._fleets_for(own)
        fleets = [fleet for fleet in self._fleets[key] if own.size <= (fleet.room or own.size)]
        copies = problem.usable_reticles(operation) if own.reticles else ()
        if not fleets or (own.reticles and not copies):
            return Need(frozenset(), 0, 0, 0)
        machines = reduce(or_, (fleet.machines for fleet in fleets))
        reticle_free = min((problem.reticles[copy].available_at for copy in copies), default=0)
        start = max(min(fleet.start for fleet in fleets), reticle_free)
        times = [(own.duration_at(fleet.speed), fleet.room or own.size) for fleet in fleets]
        work = min(time * own.size // room for time, room in times)
        return Need(machines, start, min(times)[0], work)

    def _fleets_for(self, operation: Operation) -> list[_Fleet]:
        problem, family = self.problem, operation.family
        alike = defaultdict[tuple[Qualification, int], dict[int, int]](dict)
        for index, start in self.starts_of(family).items():
            if operation.may_use(machine := problem.machines[index]):
                alike[machine.qualifications[family], problem.room(index, family)][index] = start
        return [_Fleet(frozenset(own), min(own.values()), *key) for key, own in alike.items()]

    def starts_of(self, family: int) -> dict[int, int]:
        """Its earliest start on each machine that could run it."""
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
