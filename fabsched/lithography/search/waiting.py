"""Deliberate waiting: starting a lot later, so that its qualification lasts long enough.

A machine's starts are a system of difference constraints. Its latest solution shows what
waiting can achieve; its earliest solution after a forced delay shows what that costs.
"""

from math import inf

import numpy as np

from fabsched.solvers.compiled import NONE, Array, inner, records

STEP = records(
    start=np.int64,
    latest=np.int64,
    before_wait=np.int64,
    duration=np.int64,
    preparation=np.int64,
    weight=np.int64,
    work_before=np.int64,  # the machine's busy time up to this start
    previous=np.int64,  # the step whose start keeps this one qualified
    reach=np.int64,  # the start is at most this long after that step's, or after 0 if NONE
)


@inner
def find_latest_starts(steps: Array, count: int, end_by: int) -> None:
    """Set `latest` in the first `count` steps. Their present starts must end by `end_by`."""
    for index in range(count):
        steps[index].latest = end_by
    is_settled = False
    while not is_settled:
        limit = end_by
        for index in range(count - 1, -1, -1):
            step = steps[index]
            step.latest = min(step.latest, limit - step.duration)
            limit = step.latest - step.preparation
        is_settled = True
        for index in range(count):
            step = steps[index]
            limit = step.reach + (0 if step.previous == NONE else steps[step.previous].latest)
            if limit < step.latest:
                step.latest, is_settled = limit, False


@inner
def wait(steps: Array, count: int, index: int, start: int, value: float) -> bool:
    """Delay a step to `start`, at most its latest, unless that costs more than it is worth."""
    if value == inf:
        _delay(steps, count, index, start)
        return True
    if (start - steps[index].start) * steps[index].weight > value:
        return False
    for step in steps[:count]:
        step.before_wait = step.start
    _delay(steps, count, index, start)
    cost = 0
    for step in steps[:count]:
        cost += (step.start - step.before_wait) * step.weight
    if cost > value:
        for step in steps[:count]:
            step.start = step.before_wait
    return cost <= value


@inner
def _delay(steps: Array, count: int, first: int, start: int) -> None:
    """Push later steps along, and pull along the earlier ones that keep them qualified."""
    steps[first].start = start
    is_settled = False
    while not is_settled:
        for index in range(first + 1, count):
            before, step = steps[index - 1], steps[index]
            step.start = max(step.start, before.start + before.duration + step.preparation)
        is_settled, index = True, count - 1
        while index >= first:
            step = steps[index]
            if step.previous != NONE and step.start - steps[step.previous].start > step.reach:
                steps[step.previous].start = step.start - step.reach
                first, is_settled = min(first, step.previous), False
            index -= 1
