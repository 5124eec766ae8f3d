"""What the three models of Malapert and Nattaf share: totals, warm starts and solving."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from ortools.sat.python.cp_model import CpModel, LinearExprT

from fabsched.exact.cpsat import SOLVED, Formulation, minimise, solve_once, total
from fabsched.model.objective import Objective
from fabsched.published.serial.list_rules import scheduling_centric
from fabsched.published.serial.qualification_centric import qualification_centric
from fabsched.published.serial.time_threshold_data import ThresholdData
from fabsched.run.run import OutOfTime, Run, ToParent

METRICS = (
    "unscheduled_lots",
    "unscheduled_weight",
    "disqualifications",
    "completion_time",
    "makespan",
    "reticle_moves",
)


class ThresholdModel(Formulation):
    """A model that schedules every lot which some machine could start."""

    parameters: Mapping[str, object] = {}

    def __init__(self, run: Run) -> None:
        self.run, self.data, self.model = run, ThresholdData(run.problem), CpModel()
        self.makespan = self.model.new_int_var(run.problem.min_makespan, self.data.horizon, "")
        self.ends: list[LinearExprT] = []
        self.losses: list[LinearExprT] = []
        self.omitted_weight = sum(
            run.problem.operations[lot].omission_cost for lot in self.data.left_out
        )

    def total_of(self, metric: str) -> LinearExprT:
        weight = max(
            (lot.weight for lot in self.run.problem.operations), default=0
        )  # All are alike.
        totals: dict[str, LinearExprT] = {
            "unscheduled_lots": len(self.data.left_out),
            "unscheduled_weight": self.omitted_weight,
            "disqualifications": total(self.losses),
            "completion_time": weight * total(self.ends),
            "makespan": self.makespan,
            "reticle_moves": 0,
        }
        return totals[metric]


Builder = Callable[[Run], ThresholdModel]


def solve_model(run: Run, build: Builder) -> None:
    """Start from the better of the paper's two heuristics, and close the levels in order."""
    if not run.problem.objective.metrics.issubset(METRICS):
        run = _with_papers_objective(run)
    scheduling_centric(run)
    qualification_centric(run)
    if run.should_stop():
        return
    with suppress(OutOfTime):
        formulation = build(run)
        floors = (formulation.omitted_weight, *(0 for _ in run.bound[1:]))
        run.prove(floors)
        if run.best.score[0] > floors[0]:
            _place_every_lot(run, formulation)
        if run.best.score[0] == floors[0]:
            minimise(run, formulation, run.threads, floors)


def _place_every_lot(run: Run, formulation: ThresholdModel) -> None:
    solver, status = solve_once(run, formulation.model, run.threads, formulation.parameters)
    if status in SOLVED:
        run.offer(formulation.schedule(solver.value))


def _with_papers_objective(run: Run) -> Run:
    """For a metric that the models lack. This run passes on schedules, but never bounds."""
    objective = Objective(["disqualifications", "completion_time"], run.problem.units)
    return run.child(replace(run.problem, objective=objective), ToParent(), run.should_stop)
