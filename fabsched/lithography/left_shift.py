"""The left shift: takes out of a schedule the waiting that its score does not need.

A lot waits on purpose only so that its start keeps a qualification valid until it is next needed.
"""

from heapq import heapify, heappop, heappush
from typing import NamedTuple

from fabsched.core.outcome import Operation
from fabsched.core.problem import Schedule
from fabsched.lithography.builder import Limits, LithographyBuilder
from fabsched.lithography.problem import LithographyProblem


class _Renewal(NamedTuple):
    """From which start a lot keeps its qualification valid until `next_lot`, or the makespan."""

    from_start: int
    next_lot: int | None


def left_shift(problem: LithographyProblem, schedule: Schedule) -> LithographyBuilder:
    """The same sequences, timed so that no lot could start earlier at no cost to the score.

    A schedule that breaks a rule is placed as it is.
    """
    while True:  # Each shift may spare a qual-run, and so allow another.
        built = LithographyBuilder.replay(problem, schedule)
        may_wait = any(_may_wait(operation) for own in built.operations for operation in own)
        if built.broken_rules or not may_wait:
            return built
        shift = _Shift(built)
        if not (shifted := shift.together() or shift.one_by_one()):
            return built
        schedule = shifted


def _may_wait(operation: Operation) -> bool:
    has_qual_run = bool(operation.qual_run_time) and operation.waited_for != "release"
    return has_qual_run or operation.waited_for == "qualification"


class _Shift:
    """Two ways to shift a valid schedule. Each gives None if no lot can move."""

    def __init__(self, built: LithographyBuilder) -> None:
        self.problem, self.makespan, self.schedule = built.problem, built.makespan, built.schedule
        self.operations: dict[int, Operation] = {}
        self.limits: dict[int, Limits] = {}
        for operation, limits in built.limits():
            self.operations[operation.lot], self.limits[operation.lot] = operation, limits
        self.renewals: dict[int, _Renewal] = {}
        for operations in built.operations:
            self._find_renewals(operations)

    def together(self) -> Schedule | None:
        """The earliest timing that keeps every qualification now kept.

        That is the least solution of difference constraints. A lot can advance by no more than a
        constraint's slack plus the advance of the lot that holds it back: a shortest-path problem.
        """
        finish = len(self.problem.lots)
        most = {finish: self.makespan - self.problem.min_makespan}
        holds: dict[int, list[tuple[int, int]]] = {lot: [] for lot in [*self.operations, finish]}
        for lot, operation in self.operations.items():
            start, (earliest, after) = operation.start, self.limits[lot]
            most[lot] = start - max(earliest, self.problem.lots[lot].release)
            for other, lag in after:
                holds[other].append((lot, start - self.operations[other].start - lag))
            holds[lot].append((finish, self.makespan - operation.end))
            if (renewal := self.renewals.get(lot)) and renewal.from_start <= start:
                holder = finish if renewal.next_lot is None else renewal.next_lot
                holds[holder].append((lot, start - renewal.from_start))
        advances = _shortest_paths(most, holds)
        shifted = [p._replace(start=p.start - advances[p.lot]) for p in self.schedule]
        return shifted if shifted != self.schedule else None

    def one_by_one(self) -> Schedule | None:
        """Advance lots that wait for what the objective does not pay for."""
        builder = LithographyBuilder(self.problem)
        for load, given in builder.loads_of(self.schedule):
            start, renewal = given.start, self._renewal_if_moved_alone(given.lot)
            for not_before in (0, renewal.from_start) if renewal else (0,):
                sooner = builder.earliest_start(load, given.machine, not_before, given.reticle)
                if sooner is None or sooner >= start:
                    break
                if self._is_no_worse(builder, self.operations[given.lot], sooner):
                    start = sooner
            builder.place(load, given.machine, start, given.reticle)
        return builder.schedule if builder.schedule != self.schedule else None

    def _find_renewals(self, operations: list[Operation]) -> None:
        """Waiting cannot help where too many other lots come in between."""
        needed: dict[int, tuple[int, int, int | None]] = {}
        at_the_end = len(operations), self.makespan, None
        for position, operation in reversed(list(enumerate(operations))):
            index = self.problem.lots[operation.lot].family
            family = self.problem.families[index]
            next_position, time, next_lot = needed.get(index, at_the_end)
            most_lots, between = family.max_idle_lots, next_position - position - 1
            if family.max_idle_time is not None and (most_lots is None or between <= most_lots):
                self.renewals[operation.lot] = _Renewal(time - family.max_idle_time, next_lot)
            needed[index] = position, operation.start, operation.lot

    def _renewal_if_moved_alone(self, lot: int) -> _Renewal | None:
        """The lot that ends last takes the makespan along, as far as the other lots allow."""
        renewal, operation = self.renewals.get(lot), self.operations[lot]
        if not renewal or operation.end < self.makespan or renewal.from_start > operation.start:
            return renewal
        ends = [other.end for other in self.operations.values() if other is not operation]
        shortening = self.makespan - max([self.problem.min_makespan, *ends])
        return renewal._replace(from_start=renewal.from_start - shortening)

    def _is_no_worse(self, builder: LithographyBuilder, operation: Operation, start: int) -> bool:
        """Whether the builder's next lot may start sooner, for the rules and for the score."""
        lot, clocks = self.problem.lots[operation.lot], builder.clocks[operation.machine]
        qual_run_time = self.problem.families[lot.family].qual_run_time
        was_valid = clocks.is_valid(lot.family, operation.start)
        lapses = qual_runs = was_valid - clocks.is_valid(lot.family, start)  # that the shift adds
        renewal = self._renewal_if_moved_alone(operation.lot)
        if renewal and start < renewal.from_start <= operation.start:
            lapses += 1
            if renewal.next_lot is not None:
                spare = self._spare_time_before(renewal.next_lot, operation._replace(start=start))
                if qual_run_time is None or spare < qual_run_time:
                    return False
                qual_runs += 1
        sooner = lot.totals(start, operation.end - operation.start + start)._replace(
            disqualifications=lapses, overhead_time=qual_runs * (qual_run_time or 0)
        )
        score = self.problem.objective.score
        return score(sooner) <= score(lot.totals(operation.start, operation.end))

    def _spare_time_before(self, lot: int, moved: Operation) -> int:
        earliest, after = self.limits[lot]
        for other, lag in after:
            start = moved.start if other == moved.lot else self.operations[other].start
            earliest = max(earliest, start + lag)
        return self.operations[lot].start - earliest


def _shortest_paths(
    distances: dict[int, int], arcs: dict[int, list[tuple[int, int]]]
) -> dict[int, int]:
    """Dijkstra's algorithm, from a first distance for every node."""
    queue = [(distance, node) for node, distance in distances.items()]
    heapify(queue)
    while queue:
        distance, node = heappop(queue)
        if distance == distances[node]:
            for target, length in arcs[node]:
                if distance + length < distances[target]:
                    distances[target] = distance + length
                    heappush(queue, (distance + length, target))
    return distances
