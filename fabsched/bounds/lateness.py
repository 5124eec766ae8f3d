"""A bound on the metrics of due dates and queue times, on either sort of machine."""

from collections.abc import Mapping

from fabsched.model.problem import Problem


def least_lateness(
    problem: Problem, earliest: Mapping[int, tuple[int, int]], makespan: int
) -> dict[str, int]:
    """If each lot had its earliest start and end, and those that have none were left out."""
    tardiness, overruns = [], []
    for index, lot in enumerate(problem.operations):
        if lot.due is not None or lot.start_by is not None:
            start, end = earliest.get(index) or problem.times_if_left_out(lot, makespan)
            if late := lot.tardiness(end):
                tardiness.append(lot.weight * late)
            if overrun := lot.queue_time_overrun(start):
                overruns.append(overrun)
    return {
        "tardiness": sum(tardiness),
        "late_lots": len(tardiness),
        "queue_time_breaches": len(overruns),
        "queue_time_overrun": sum(overruns),
    }
