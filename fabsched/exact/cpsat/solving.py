"""One call of the solver: its settings, its hints, and a prompt stop."""

from collections.abc import Callable, Iterable, Mapping
from math import ceil

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

from fabsched.run.run import Run

SOLVED = (cp_model.OPTIMAL, cp_model.FEASIBLE)


def solve_once(
    run: Run,
    model: CpModel,
    workers: int,
    parameters: Mapping[str, object],
    is_over: Callable[[], bool] = lambda: False,
) -> tuple[CpSolver, cp_model.CpSolverStatus]:
    """Solve a model that may well have no solution, until the run stops or `is_over()`."""
    solver = new_solver(run, workers, parameters)
    with run.watching(solver.stop_search, is_over):
        return solver, solver.solve(model)


def new_solver(run: Run, workers: int, parameters: Mapping[str, object]) -> CpSolver:
    """With the run's time left and its seed."""
    solver = CpSolver()
    solver.parameters.num_workers = workers  # The default ignores CPU affinity.
    solver.parameters.catch_sigint_signal = False  # The default replaces Python's handler.
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.max_time_in_seconds = max(run.seconds_left, 0)
    solver.parameters.random_seed = run.options.seed % 2**31
    for name, setting in parameters.items():
        setattr(solver.parameters, name, setting)
    return solver


def set_hints(model: CpModel, hints: Iterable[tuple[IntVar, int]]) -> None:
    """Replace the model's hints."""
    model.clear_hints()  # type: ignore[no-untyped-call]
    for variable, value in hints:
        model.add_hint(variable, value)


def whole_bound(bound: float) -> int:
    """CP-SAT gives its bound on a whole cost as a float, which may be a hair off."""
    return ceil(bound - 0.5)
