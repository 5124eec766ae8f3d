"""A schedule's totals in the variables of a CP-SAT model."""

from collections.abc import Sequence

from ortools.sat.python.cp_model import LinearExprT

from fabsched.exact.cpsat import total
from fabsched.model.metrics import LATENESS
from fabsched.model.problem import Problem

# Furnaces have no lapses, no overhead and no reticles.
ALWAYS_ZERO = "disqualifications", "overhead_time", "reticle_moves"
METRICS = (
    "unscheduled_lots",
    "unscheduled_weight",
    "completion_time",
    "makespan",
    *ALWAYS_ZERO,
    *LATENESS,
)


def total_of(
    problem: Problem,
    metric: str,
    left_out: Sequence[LinearExprT],
    ends: Sequence[LinearExprT],
    makespan: LinearExprT,
) -> LinearExprT:
    """`left_out` and `ends` are by lot, and a lot that is left out ends at 0.

    Lateness is 0 here, so a model that takes due dates or queue times must state it itself.
    """
    lots = list(zip(problem.operations, left_out, ends, strict=True))
    totals: dict[str, LinearExprT] = {
        "unscheduled_lots": total(left_out),
        "unscheduled_weight": total(lot.omission_cost * is_out for lot, is_out, _ in lots),
        "completion_time": total(lot.weight * end for lot, _, end in lots),
        "makespan": makespan,
    }
    return 0 if metric in (*ALWAYS_ZERO, *LATENESS) else totals[metric]
