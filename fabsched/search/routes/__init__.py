"""Search for lots with routes."""

from collections.abc import Callable

from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder


def first_schedule(problem: Problem) -> Schedule:
    """Each operation in turn, where it can start first."""
    builder = Builder(problem)
    for index, own in enumerate(problem.operations):
        machines = problem.qualified_machines[own.family]
        starts = {m: builder.earliest_start([index], m) for m in machines}
        if choices := [(start, m) for m, start in starts.items() if start is not None]:
            builder.append([index], min(choices)[1])
    return builder.schedule


def search(run: Run, cores: Callable[[], int] | None = None) -> None:
    """Offer the first schedule."""
    run.offer(first_schedule(run.problem))
