"""A schedule's tasks, faults and metrics, once the builder has placed all of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.model.placements import Task
from fabsched.model.problem import Problem
from fabsched.rules.links import limits_on


class BrokenRule(NamedTuple):
    """`detail` is worded to follow the lot's name."""

    operation: int
    code: str
    detail: str


@dataclass(frozen=True)
class Outcome:
    """The tasks of a schedule, machine by machine, with its faults and its totals."""

    problem: Problem
    tasks: Sequence[Task]
    broken_rules: Sequence[BrokenRule]
    makespan: int
    overhead_time: int
    disqualifications: int
    reticle_moves: int

    @cached_property
    def totals(self) -> Totals:
        """The value of every metric."""
        operations = self.problem.operations
        ends = {task.operation: task.end for task in self.tasks}
        absent = [index for index in range(len(operations)) if index not in ends]
        left_out = [operations[index] for index in absent]
        followed = {before for after, before in self.problem.previous.items() if after in ends}
        tardiness, overruns = self._lateness(absent, ends)
        margin = self.problem.queue_time_margin
        return Totals(
            unscheduled_lots=len({own.lot for own in left_out}),
            unscheduled_weight=sum(own.omission_cost for own in left_out),
            disqualifications=self.disqualifications,
            completion_time=sum(operations[n].weight * ends[n] for n in ends.keys() - followed),
            overhead_time=self.overhead_time,
            makespan=self.makespan,
            tardiness=sum(tardiness),
            late_lots=len(tardiness),
            queue_time_breaches=sum(overrun > 0 for overrun in overruns),
            queue_time_overrun=sum(max(overrun + margin, 0) for overrun in overruns),
            reticle_moves=self.reticle_moves,
        )

    @property
    def score(self) -> Score:
        """The value of each level of the objective."""
        return self.problem.objective.score(self.totals)

    def batch_of(self, task: Task) -> int | None:
        """Batches are numbered from 1, machine by machine. A serial machine has none."""
        return self._batch_numbers.get((task.machine, task.start))

    @cached_property
    def _batch_numbers(self) -> dict[tuple[int, int], int]:
        runs_batches = [machine.runs_batches for machine in self.problem.machines]
        starts = ((task.machine, task.start) for task in self.tasks if runs_batches[task.machine])
        return dict(zip(dict.fromkeys(starts), count(1)))

    def _lateness(self, left_out: list[int], ends: dict[int, int]) -> tuple[list[int], list[int]]:
        """Each late lot's weighted tardiness, and the time from each limit to its start."""
        problem, tardiness, overruns = self.problem, [], []
        for index, start, end in self._times(left_out, ends):
            own = problem.operations[index]
            if own.due is not None and end > own.due:
                tardiness.append(own.weight * (end - own.due))
            if own.start_by is not None or own.links:
                overruns += [start - limit for limit in limits_on(problem, index, ends)]
        return tardiness, overruns

    def _times(self, left_out: list[int], ends: dict[int, int]) -> list[tuple[int, int, int]]:
        """Each operation with its start and its end, left out or not."""
        problem, ends = self.problem, ends.copy()
        timed = [(task.operation, task.start, task.end) for task in self.tasks]
        for index in left_out:
            own = problem.operations[index]
            start, end = problem.times_if_left_out(own, self.makespan)
            wait = max(ends[index - 1] + own.delay - start, 0) if index in problem.previous else 0
            timed.append((index, start + wait, end + wait))
            ends[index] = end + wait
        return timed
