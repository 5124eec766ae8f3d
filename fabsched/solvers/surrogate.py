"""Solving a surrogate problem, whose schedules are then checked and scored on the true one."""

from typing import Any

from fabsched.core.objective import Score
from fabsched.core.problem import Problem
from fabsched.core.run import Run, Solve
from fabsched.core.solution import Solution


def solve_surrogate(run: Run[Any], surrogate: Problem, solve: Solve) -> None:
    """The surrogate has the same lots and machines, and decides which schedule is best.

    The run's score can therefore get worse as well as better.
    """
    guide, adopted = run.for_problem(surrogate), None

    def adopt(best: Solution, _: Score) -> None:
        nonlocal adopted
        if best is not adopted:
            adopted, run.keeps_order = best, guide.keeps_order
            run.offer(run.kind.repair(run.problem, best.schedule), even_if_worse=True)

    guide.on_change = adopt
    solve(guide)
    if run.best.score[0] > run.bound[0]:  # No lot is left out for the surrogate's sake.
        first = run.for_problem(run.problem)
        first.stop_requested = lambda: True  # The method then gives just its first schedule.
        solve(first)
        if first.best.score[0] < run.best.score[0]:
            run.offer(first.best.schedule)
