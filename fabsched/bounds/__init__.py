"""Lower bounds that hold for a problem of any size."""

from fabsched.bounds import batch, routes, serial
from fabsched.model.objective import Score
from fabsched.model.problem import Problem
from fabsched.model.support import BATCH_BOUND, ROUTE_BOUND, SERIAL_BOUND

BOUNDS = [
    (SERIAL_BOUND, serial.lower_bound),
    (BATCH_BOUND, batch.lower_bound),
    (ROUTE_BOUND, routes.lower_bound),
]


def lower_bound(problem: Problem) -> Score:
    """A score that no schedule beats; all zeros if no bound knows all of the problem's features."""
    for supports, bound in BOUNDS:
        if problem.features <= supports:
            return bound(problem)
    return (0,) * len(problem.objective.levels)
