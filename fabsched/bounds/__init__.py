"""Lower bounds that hold for a problem of any size."""

from fabsched.bounds import batch, routes, serial
from fabsched.model.objective import Score
from fabsched.model.problem import Problem
from fabsched.model.support import BATCH_BOUND, ROUTE_BOUND, SERIAL_BOUND


def lower_bound(problem: Problem) -> Score:
    """A score that no schedule beats; all zeros if no bound knows all of the problem's features."""
    for supports, bounds in (SERIAL_BOUND, serial), (BATCH_BOUND, batch), (ROUTE_BOUND, routes):
        if problem.features <= supports:
            return bounds.lower_bound(problem)
    return (0,) * len(problem.objective.levels)
