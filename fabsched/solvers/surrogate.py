"""Solving a surrogate problem, whose schedules are then checked and scored on the true one."""

from collections.abc import Callable
from typing import Any

from fabsched.core.objective import Score
from fabsched.core.problem import Problem, Schedule
from fabsched.core.run import Run, Solve
from fabsched.core.solution import Solution


def solve_surrogate(run: Run[Any], surrogate: Problem, solve: Solve) -> None:
    """The surrogate has the same lots and machines, and decides which schedule is best.

    The run's score can therefore get worse as well as better.
    """
    guide = run.for_problem(surrogate)
    follow(run, guide, lambda schedule: run.kind.repair(run.problem, schedule))
    solve(guide)
    if run.best.score[0] > run.bound[0]:  # No lot is left out for the surrogate's sake.
        first = run.for_problem(run.problem)
        first.stop_requested = lambda: True  # The method then gives just its first schedule.
        solve(first)
        if first.best.score[0] < run.best.score[0]:
            run.offer(first.best.schedule)


def follow(
    run: Run[Any],
    guide: Run[Any],
    true_schedule: Callable[[Schedule], Schedule] = lambda schedule: schedule,
    true_bound: Callable[[Score], Score] | None = None,
) -> None:
    """From now on the guide's best schedule is the run's, whatever it scores there."""
    adopted = None

    def adopt(best: Solution, bound: Score) -> None:
        nonlocal adopted
        if best is not adopted:
            adopted, run.keeps_order = best, guide.keeps_order
            run.offer(true_schedule(best.schedule), even_if_worse=True)
        if true_bound:
            run.prove(true_bound(bound))

    guide.on_change = adopt
