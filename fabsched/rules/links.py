"""A link limits the time from the end of one of a lot's steps to the start of a later one.

Breaching one only costs. But a schedule may not open a link that it does not close.
"""

from collections.abc import Container, Iterator, Mapping

from fabsched.model.placements import Fault, Task
from fabsched.model.problem import Problem


def limits_on(problem: Problem, operation: int, ends: Mapping[int, int]) -> list[int]:
    """The times by which it should start, given the ends of the operations that are placed."""
    own = problem.operations[operation]
    opened = ((operation - steps_back, limit) for steps_back, limit in own.links)
    return [*own.fixed_limits, *(ends[n] + limit for n, limit in opened if n in ends)]


def spare_times(problem: Problem, tasks: Mapping[int, Task]) -> Iterator[tuple[int, int, int]]:
    """Each link's opening and closing operation, and how much wider their gap may get for free."""
    counts_overrun = problem.objective.counts("queue_time_overrun")
    if not (counts_overrun or problem.objective.counts("queue_time_breaches")):
        return
    for opening, closing, limit in problem.links:
        if opening in tasks and closing in tasks:
            spare = limit - (tasks[closing].start - tasks[opening].end)
            if spare >= 0 or counts_overrun:
                yield opening, closing, max(spare - problem.queue_time_margin, 0)


def left_open(problem: Problem, placed: Container[int]) -> Iterator[tuple[int, Fault]]:
    """Each placed operation that opens a link whose closing one is not placed."""
    for opening, closing, _ in problem.links:
        if opening in placed and closing not in placed:
            step = problem.operations[closing].step
            yield opening, ("link_left_open", f"opens a link to step {step}, which is not planned")
