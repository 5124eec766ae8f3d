"""A bound on the metrics of due dates and queue times, on either sort of machine."""

from collections.abc import Mapping
from operator import attrgetter

from fabsched.model.metrics import LATENESS
from fabsched.model.problem import Problem


def least_lateness(
    problem: Problem, earliest: Mapping[int, tuple[int, int]], makespan: int
) -> dict[str, int]:
    """If each lot had its earliest start and end, and those that have none were left out."""
    lots = [
        lot.totals(*(earliest.get(index) or problem.times_if_left_out(lot, makespan)))
        for index, lot in enumerate(problem.operations)
        if lot.has_date
    ]
    return {metric: sum(map(attrgetter(metric), lots)) for metric in LATENESS}
