"""A schedule's tasks, faults and metrics, once the builder has placed all of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.model.placements import Task
from fabsched.model.problem import Operation, Problem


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
        left_out = [own for index, own in enumerate(operations) if index not in ends]
        followed = {before for after, before in self.problem.previous.items() if after in ends}
        dated = self._times_of_dated(left_out)
        return Totals(
            unscheduled_lots=len({own.lot for own in left_out}),
            unscheduled_weight=sum(own.omission_cost for own in left_out),
            disqualifications=self.disqualifications,
            completion_time=sum(operations[n].weight * ends[n] for n in ends.keys() - followed),
            overhead_time=self.overhead_time,
            makespan=self.makespan,
            tardiness=sum(own.weight * own.tardiness(end) for own, _, end in dated),
            late_lots=sum(own.tardiness(end) > 0 for own, _, end in dated),
            queue_time_breaches=sum(own.breaches_queue_time(start) for own, start, _ in dated),
            queue_time_overrun=sum(own.queue_time_overrun(start) for own, start, _ in dated),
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

    def _times_of_dated(self, left_out: list[Operation]) -> list[tuple[Operation, int, int]]:
        """The start and the end of each operation that has a date, left out or not."""
        problem = self.problem
        timed = ((problem.operations[task.operation], task.start, task.end) for task in self.tasks)
        dated = [(own, start, end) for own, start, end in timed if own.has_date]
        absent = (own for own in left_out if own.has_date)
        return dated + [(own, *problem.times_if_left_out(own, self.makespan)) for own in absent]
