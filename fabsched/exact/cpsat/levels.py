"""Minimises an objective level by level, each from a warm start."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr, LinearExprT

from fabsched.exact.cpsat.building import LARGEST_EXACT_FLOAT, total
from fabsched.exact.cpsat.solving import (
    SOLVED,
    new_solver,
    set_hints,
    solve_once,
    whole_bound,
)
from fabsched.model.metrics import LATENESS
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.run.run import Run

METRICS = (  # those that the general models state
    "unscheduled_lots",
    "unscheduled_weight",
    "disqualifications",
    "completion_time",
    "overhead_time",
    "makespan",
    "reticle_moves",
    *LATENESS,
)
FIRST_PATIENCE_SECONDS = 0.2
COMPLETING_A_HINT = {"fix_variables_to_their_hinted_value": True, "stop_after_first_solution": True}

log = logging.getLogger(__name__)


class Formulation(ABC):
    """A model that admits an optimal schedule and every left-shifted one at its true totals,
    and never gives a schedule better totals than the rules do.
    """

    model: CpModel
    parameters: Mapping[str, object]
    """The solver settings that suit it."""

    @abstractmethod
    def total_of(self, metric: str) -> LinearExprT:
        """A metric in the model's variables."""

    @abstractmethod
    def decisions(self, schedule: Schedule) -> Iterable[tuple[IntVar, int]]:
        """The values that pin a schedule down; the solver derives the rest."""

    @abstractmethod
    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        """The schedule that a solution stands for."""


def minimise(
    run: Run,
    formulation: Formulation,
    workers: int,
    floors: Score,
    levels: int | None = None,
    gives_up: Callable[[], bool] = lambda: False,
) -> None:
    """Close the objective's levels in order, with the run's best as warm start and cut-off.

    Each of `floors` bounds its level in every schedule that meets the first of them. It ends
    after the first `levels`, so that another proof can take the next, or once it `gives_up()`.
    """
    for index, coefficients in enumerate(run.problem.objective.levels[:levels]):
        weighted = coefficients._asdict().items()
        cost = total(weight * formulation.total_of(metric) for metric, weight in weighted if weight)
        level = _Level(run, formulation, index, cost, floors)
        patience = FIRST_PATIENCE_SECONDS
        while not level.is_closed():
            if run.should_stop() or gives_up() or not level.attempt(workers, patience, gives_up):
                return
            patience *= 2
        formulation.model.add(cost == run.best.score[index])


def warm_start(run: Run, formulation: Formulation, schedule: Schedule) -> bool:
    """Hint every variable, since CP-SAT may ignore a partial hint; false if that failed."""
    model = formulation.model
    set_hints(model, formulation.decisions(schedule))
    solver, status = solve_once(run, model, 1, COMPLETING_A_HINT)
    if not _has_solution(solver, status):
        return False
    values = list(solver.response_proto.solution)
    model.clear_hints()  # type: ignore[no-untyped-call]
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)
    return True


class _Level(cp_model.CpSolverSolutionCallback):
    """The minimising of one level, all earlier ones being closed."""

    def __init__(
        self, run: Run, formulation: Formulation, index: int, cost: LinearExpr, floors: Score
    ) -> None:
        super().__init__()
        self._run, self._formulation = run, formulation
        self._index, self._cost, self._floors = index, cost, floors
        self._incumbent = 0

    def is_closed(self) -> bool:
        through = self._index + 1
        return self._run.best.score[:through] == self._run.bound[:through]

    def attempt(self, workers: int, patience: float, gives_up: Callable[[], bool]) -> bool:
        """Solve until done, or for `patience` seconds at least if another thread gets ahead.

        A running solver cannot be given a new cut-off. Returns whether to go on.
        """
        run, model, best = self._run, self._formulation.model, self._run.best
        self._incumbent = best.score[self._index]
        if self._incumbent >= LARGEST_EXACT_FLOAT:
            return False
        model.add(self._cost <= self._incumbent)
        model.minimize(self._cost)
        if not warm_start(run, self._formulation, best.schedule):
            return False
        solver = new_solver(run, workers, self._formulation.parameters)
        restart_at = time.monotonic() + patience
        solver.best_bound_callback = self._prove

        def is_overtaken() -> bool:
            return run.best.score[self._index] < self._incumbent and time.monotonic() > restart_at

        with run.watching(
            solver.stop_search, lambda: self.is_closed() or is_overtaken() or gives_up()
        ):
            status = solver.solve(model, self)
        if _has_solution(solver, status):
            run.offer(self._formulation.schedule(solver.value))
            self._prove(solver.best_objective_bound)
        return self.is_closed() or is_overtaken()

    def on_solution_callback(self) -> None:
        self._incumbent = self.value(self._cost)
        if self._incumbent < self._run.best.score[self._index]:
            self._run.offer(self._formulation.schedule(self.value))

    def _prove(self, bound: float) -> None:
        proven = (*self._run.bound[: self._index], whole_bound(bound))
        floors: Sequence[int] = self._floors
        if proven[0] != floors[0]:
            floors = [0] * len(floors)
        else:
            proven = (*proven[:-1], max(proven[-1], floors[self._index]))
        self._run.prove((*proven, *floors[len(proven) :]))


def _has_solution(solver: CpSolver, status: cp_model.CpSolverStatus) -> bool:
    """Values and bounds mean nothing until this holds."""
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        log.warning("No proof: CP-SAT reports %s. %s", status.name, solver.solution_info())
    return status in SOLVED
