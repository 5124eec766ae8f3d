"""Solves integer linear programmes, with CP-SAT in the role of a branch-and-cut solver.

Of the solvers in OR-Tools it is the one that reasons in whole numbers, so no tolerance can
give a false proof. A programme is a `CpModel` that holds only linear rows and an objective.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.exact.cpsat.building import LARGEST_EXACT_FLOAT
from fabsched.exact.cpsat.solving import SOLVED, set_hints, solve_once, whole_bound
from fabsched.run.run import Run

# Every row goes into the relaxation. Probing a large programme would take the whole time limit.
PARAMETERS = {"linearization_level": 2, "cp_model_probing_level": 0}


class Answer(NamedTuple):
    """The best solution found."""

    value: Callable[[LinearExprT], int]
    bound: int
    """No solution of the programme costs less. Whether a schedule can is the caller's to say."""
    is_optimal: bool


def solve(
    run: Run,
    model: CpModel,
    warm_start: Iterable[tuple[IntVar, int]] = (),
    is_over: Callable[[], bool] = lambda: False,
) -> Answer | None:
    """Minimise on the run's threads until it stops or `is_over()`; None if nothing was found."""
    if run.should_stop():
        return None
    set_hints(model, warm_start)
    solver, status = solve_once(run, model, run.threads, PARAMETERS, is_over)
    if status not in SOLVED:
        return None
    bound = min(whole_bound(solver.best_objective_bound), LARGEST_EXACT_FLOAT // 2)
    return Answer(solver.value, bound, status == cp_model.OPTIMAL)
