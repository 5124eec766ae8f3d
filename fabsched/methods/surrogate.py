"""Solving a surrogate problem, whose schedules are then checked and scored on the true one."""

from functools import partial

from fabsched.model.problem import Problem
from fabsched.run.run import Run, Solve, ToParent
from fabsched.schedules.repair import repair


def solve_surrogate(run: Run, surrogate: Problem, solve: Solve) -> None:
    """The surrogate has the same lots and machines, and decides which schedule is best.

    The run's score can therefore get worse as well as better.
    """
    solve(run.child(surrogate, ToParent(partial(repair, run.problem), even_if_worse=True)))
    if run.best.score[0] > run.bound[0]:  # No lot is left out for the surrogate's sake.
        solve(first := run.child(run.problem, stop_requested=lambda: True))  # its first schedule
        if first.best.score[0] < run.best.score[0]:
            run.offer(first.best.schedule)
