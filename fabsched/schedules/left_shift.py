"""The left shift: takes out of a schedule the waiting that its score does not need.

A lot waits on purpose only to keep a link, or a qualification until that is next needed.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from fabsched.model.placements import Load, Schedule, Task
from fabsched.model.problem import Problem
from fabsched.rules.batches import loads_of
from fabsched.rules.links import StartCosts, spare_times
from fabsched.schedules.builder import Builder
from fabsched.schedules.limits import Limits, limits_of, shortest_paths

_JUST_IN_TIME = "release", "previous_step", "machine"
# Links can take many rounds that gain little. A large schedule has no time for them.
MOST_STEPS_SHIFTED = 20_000


class _Renewal(NamedTuple):
    """From which start a lot keeps its qualification valid until `next_use`, or the makespan."""

    from_start: int
    next_use: int | None


def left_shift(problem: Problem, schedule: Schedule) -> Builder:
    """The same sequences, timed so that no lot could start earlier at no cost to the score.

    A schedule that breaks a rule is placed as it is.
    """
    built = Builder.replay(problem, schedule)
    rounds = MOST_STEPS_SHIFTED // len(problem.operations) if problem.links else inf
    while built.may_start_sooner and not built.broken_rules and (rounds := rounds - 1) >= 0:
        shift = _Shift(built)
        may_wait = shift.renewals or shift.links
        if not (shifted := (may_wait and shift.together()) or shift.one_by_one()):
            break
        built = Builder.replay(problem, shifted)  # It may spare a qual-run, and so allow more.
    return built


class _Shift:
    """Two ways to shift a valid schedule. Each gives None if no lot can move."""

    def __init__(self, built: Builder) -> None:
        self.problem, self.makespan, self.schedule = built.problem, built.makespan, built.schedule
        self.tasks = {task.operation: task for own in built.tasks for task in own}
        self.renewals: dict[int, _Renewal] = {}
        for tasks in built.tasks:
            self._find_renewals(tasks)
        self.links = defaultdict[int, list[tuple[int, int]]](list)  # by the opening operation
        for opening, closing, spare in spare_times(self.problem, self.tasks):
            self.links[opening].append((closing, spare))

    @cached_property
    def limits(self) -> dict[int, Limits]:
        return limits_of(self.problem, self.schedule, self.tasks)

    def together(self) -> Schedule | None:
        """The earliest timing that keeps every qualification and link now kept.

        That is the least solution of difference constraints. A lot can advance by no more than a
        constraint's slack plus the advance of the lot that holds it back: a shortest-path problem.
        """
        finish = len(self.problem.operations)
        most = {finish: self.makespan - self.problem.min_makespan}
        holds: dict[int, list[tuple[int, int]]] = {node: [] for node in [*self.tasks, finish]}
        for operation, task in self.tasks.items():
            start, (earliest, after) = task.start, self.limits[operation]
            most[operation] = start - max(earliest, self.problem.operations[operation].release)
            for other, lag in after:
                holds[other].append((operation, start - self.tasks[other].start - lag))
            holds[operation].append((finish, self.makespan - task.end))
            if (renewal := self.renewals.get(operation)) and renewal.from_start <= start:
                holder = finish if renewal.next_use is None else renewal.next_use
                holds[holder].append((operation, start - renewal.from_start))
            for closing, spare in self.links.get(operation, ()):
                holds[closing].append((operation, spare))
        advances = shortest_paths(most, holds)
        if not any(advances[operation] for operation in self.tasks):
            return None
        return [p._replace(start=p.start - advances[p.operation]) for p in self.schedule]

    def one_by_one(self) -> Schedule | None:
        """Advance lots that wait for what the objective does not pay for."""
        builder, has_moved = Builder(self.problem), False
        for load, given in loads_of(self.problem, self.schedule):
            task, start = self.tasks[given.operation], given.start
            if has_moved or task.qual_run_time or task.waited_for not in _JUST_IN_TIME:
                start = self._soonest_free_start(builder, load, task)
                has_moved |= start < given.start
            builder.place(load, given.machine, start, given.reticle)
        return builder.schedule if has_moved else None

    def _soonest_free_start(self, builder: Builder, load: Load, task: Task) -> int:
        """For the builder's next load: the start that costs nothing, or else the task's own."""
        start, renewal = task.start, self._renewal_if_moved_alone(task.operation)
        spares = (spare for operation in load for _, spare in self.links.get(operation, ()))
        held_until = max(start - min(spares, default=start), 0)
        for not_before in (
            (held_until, max(held_until, renewal.from_start)) if renewal else (held_until,)
        ):
            sooner = builder.earliest_start(load, task.machine, not_before, task.reticle)
            if sooner is None or sooner >= start:
                break
            if self._is_no_worse(builder, task, sooner):
                start = sooner
        if start == task.start == held_until > 0 and not self.problem.queue_time_margin:
            return self._start_at_a_links_cost(builder, load, task)
        return start

    def _start_at_a_links_cost(self, builder: Builder, load: Load, task: Task) -> int:
        """A held load may go sooner if an earlier limit, or a lot's end, gains as much."""
        links = ((n, self.tasks[closing]) for n in load for closing, _ in self.links.get(n, ()))
        costs = StartCosts(self.problem, load, task.end - task.start, builder.ends, links)
        starts = [task.start]
        for not_before in costs.breakpoints_before(task.start):
            sooner = builder.earliest_start(load, task.machine, not_before, task.reticle)
            if sooner is not None and self._is_no_worse(builder, task, sooner, may_gain=False):
                starts.append(min(sooner, task.start))
        return min(sorted(starts), key=costs.score) if starts[1:] else task.start

    def _find_renewals(self, tasks: list[Task]) -> None:
        """Waiting cannot help where too many other lots come in between."""
        needed: dict[int, tuple[int, int, int | None]] = {}
        at_the_end = len(tasks), self.makespan, None
        for position, task in reversed(list(enumerate(tasks))):
            index = self.problem.operations[task.operation].family
            family = self.problem.families[index]
            next_position, time, next_use = needed.get(index, at_the_end)
            most_lots, between = family.max_idle_lots, next_position - position - 1
            if family.max_idle_time is not None and (most_lots is None or between <= most_lots):
                self.renewals[task.operation] = _Renewal(time - family.max_idle_time, next_use)
            needed[index] = position, task.start, task.operation

    def _renewal_if_moved_alone(self, operation: int) -> _Renewal | None:
        """The lot that ends last takes the makespan along, as far as the other lots allow."""
        renewal, task = self.renewals.get(operation), self.tasks[operation]
        if not renewal or task.end < self.makespan or renewal.from_start > task.start:
            return renewal
        ends = [other.end for other in self.tasks.values() if other is not task]
        shortening = self.makespan - max([self.problem.min_makespan, *ends])
        return renewal._replace(from_start=renewal.from_start - shortening)

    def _is_no_worse(self, builder: Builder, task: Task, start: int, may_gain: bool = True) -> bool:
        """Whether the builder's next lot may start sooner, for the rules and for the score."""
        own, clocks = self.problem.operations[task.operation], builder.clocks[task.machine]
        if own.family not in self.problem.lapsing_families:
            return True
        if task.operation + 1 in self.problem.previous:  # The lot's end may not move with it.
            own = replace(own, weight=0)
        if not may_gain:
            own = replace(own, weight=0, due=None, start_by=None)
        qual_run_time = self.problem.families[own.family].qual_run_time
        was_valid = clocks.is_valid(own.family, task.start)
        lapses = qual_runs = was_valid - clocks.is_valid(own.family, start)  # that the shift adds
        renewal = self._renewal_if_moved_alone(task.operation)
        if renewal and start < renewal.from_start <= task.start:
            lapses += 1
            if renewal.next_use is not None:
                spare = self._spare_time_before(renewal.next_use, task._replace(start=start))
                if qual_run_time is None or spare < qual_run_time:
                    return False
                qual_runs += 1
        sooner = own.totals(start, task.end - task.start + start)._replace(
            disqualifications=lapses, overhead_time=qual_runs * (qual_run_time or 0)
        )
        score = self.problem.objective.score
        return score(sooner) <= score(own.totals(task.start, task.end))

    def _spare_time_before(self, operation: int, moved: Task) -> int:
        earliest, after = self.limits[operation]
        for other, lag in after:
            start = moved.start if other == moved.operation else self.tasks[other].start
            earliest = max(earliest, start + lag)
        return self.tasks[operation].start - earliest
