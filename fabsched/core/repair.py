"""What every kind does alike when it fits an earlier schedule to today's problem."""

from collections import Counter
from collections.abc import Callable, Container

from fabsched.core.problem import Schedule

Follow = Callable[[Schedule, Container[int]], Schedule]
"""Rebuilds a schedule. The given machines ignore its starts, and run as early as they can."""


def keeping_most_lots(schedule: Schedule, follow: Follow) -> Schedule:
    """A machine keeps its given starts, unless starting sooner would keep more of its lots."""
    as_given = follow(schedule, ())
    if len(as_given) == len(schedule):
        return as_given
    kept = _lots_by_machine(as_given)
    sooner = follow(schedule, _lots_by_machine(schedule) - kept)
    gaining = _lots_by_machine(sooner) - kept
    return max(as_given, follow(schedule, gaining), key=len) if gaining else as_given


def _lots_by_machine(schedule: Schedule) -> Counter[int]:
    return Counter(placement.machine for placement in schedule)
