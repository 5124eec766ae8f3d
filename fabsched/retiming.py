"""What every kind does alike when it fits an earlier schedule to today's problem."""

from collections.abc import Callable

from fabsched.problem import Placement, Problem, Schedule

Follow = Callable[[int, Schedule, bool], list[Placement]]
"""Times a machine's sequence, with or without waiting for the given starts."""


def retime_by_machine(problem: Problem, schedule: Schedule, follow: Follow) -> Schedule:
    """A machine keeps its waits, unless it could keep more of its lots without them."""
    retimed = []
    for machine, sequence in enumerate(problem.sequences(schedule)):
        kept = follow(machine, sequence, True)
        if len(kept) < len(sequence):
            kept = max(kept, follow(machine, sequence, False), key=len)
        retimed += kept
    return retimed
