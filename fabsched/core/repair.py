"""What every kind does alike when it fits an earlier schedule to today's problem."""

from collections import Counter
from collections.abc import Callable, Container

from fabsched.core.problem import Schedule

Follow = Callable[[Schedule, Container[int]], Schedule]
"""Rebuilds a schedule. The given machines ignore its starts, and run as early as they can."""


def keeping_most_lots(schedule: Schedule, follow: Follow) -> Schedule:
    """A machine keeps its given starts, unless starting sooner would keep more of its lots."""
    patient = follow(schedule, ())
    if len(patient) == len(schedule):
        return patient
    kept = _lots_by_machine(patient)
    hurried = follow(schedule, _lots_by_machine(schedule) - kept)
    gaining = _lots_by_machine(hurried) - kept
    return max(patient, follow(schedule, gaining), key=len) if gaining else patient


def _lots_by_machine(schedule: Schedule) -> Counter[int]:
    return Counter(placement.machine for placement in schedule)
