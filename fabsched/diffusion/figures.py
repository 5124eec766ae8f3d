"""A schedule's figures in the variables of a CP-SAT model."""

from collections.abc import Sequence

from ortools.sat.python.cp_model import LinearExprT

from fabsched.cpsat import total
from fabsched.diffusion.problem import DiffusionProblem


def figure_of(
    problem: DiffusionProblem,
    metric: str,
    left_out: Sequence[LinearExprT],
    ends: Sequence[LinearExprT],
    makespan: LinearExprT,
) -> LinearExprT:
    """`left_out` and `ends` are by lot, and a lot that is left out ends at 0."""
    lots = list(zip(problem.lots, left_out, ends, strict=True))
    figures: dict[str, LinearExprT] = {
        "unscheduled_lots": total(left_out),
        "unscheduled_weight": total(lot.omission_cost * is_out for lot, is_out, _ in lots),
        "completion_time": total(lot.weight * end for lot, _, end in lots),
        "makespan": makespan,
    }
    return figures.get(metric, 0)  # Furnaces have no lapses and no overhead.
