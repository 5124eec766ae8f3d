"""Deliberate waiting: starting a lot later, so that its qualification lasts long enough.

A machine's starts are a system of difference constraints. Its latest solution shows what
waiting can achieve; its earliest solution after a forced delay shows what that costs.
"""

from math import inf

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.steps import Workspace, fit


@inner
def find_latest_starts(steps: Array, count: int, end_by: int) -> None:
    """Set `latest` in the first `count` steps. Their present starts must end by `end_by`.

    Downtime and reticles are ignored here, so a wait that these allow can still fail.
    """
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
def wait(
    data: Arrays, workspace: Workspace, count: int, index: int, start: int, value: float
) -> bool:
    """Delay a step to `start`, at most its latest, unless that costs more than it is worth."""
    steps, window = workspace.steps, data.machines[workspace.sequence].first_window
    has_obstacles = data.has_reticles or data.windows[window].start < NEVER
    if value == inf and not has_obstacles:
        return _delay(data, workspace, count, index, start, NONE)
    if _cost_of_delay(data, steps[index], steps[index].start, start) > value:
        return False
    for step in steps[:count]:
        step.before_wait = step.start
    is_kept = _delay(data, workspace, count, index, start, window if has_obstacles else NONE)
    cost = 0.0
    for step in steps[: count if is_kept and value < inf else 0]:
        if step.start != step.before_wait:
            cost += _cost_of_delay(data, step, step.before_wait, step.start)
    if is_kept and cost <= value:
        return True
    for step in steps[:count]:
        step.start = step.before_wait
    return False


@inner
def _cost_of_delay(data: Arrays, step: Record, start: int, later: int) -> float:
    lot, rates = data.lots[step.lot], data.rates
    latest_start = lot.due - step.duration
    return float(
        rates.completion_time * lot.weight * (later - start)
        + rates.tardiness * lot.weight * max(later - max(start, latest_start), 0)
        + rates.late_lots * (start <= latest_start < later)
        + rates.queue_time_breaches * (start <= lot.start_by < later)
        + rates.queue_time_overrun * max(later - max(start, lot.start_by), 0)
    )


@inner
def _delay(
    data: Arrays, workspace: Workspace, count: int, first: int, start: int, window: int
) -> bool:
    """Push later steps along, and pull along the earlier ones that keep them qualified.

    With a first `window`, steps also go round obstacles. False if that takes one past its latest.
    """
    steps = workspace.steps
    steps[first].start = start
    is_settled = False
    while not is_settled:
        free, next_window = -NEVER, window
        for index in range(first, count):
            step = steps[index]
            step.start = max(step.start, free + step.preparation)
            if window != NONE and step.start != step.before_wait:
                next_window = fit(data, workspace, step, next_window)
                if step.start > step.latest:
                    return False
            free = step.start + step.duration
        is_settled, index = True, count - 1
        while index >= first:
            step = steps[index]
            if step.previous != NONE and step.start - steps[step.previous].start > step.reach:
                steps[step.previous].start = step.start - step.reach
                first, is_settled = min(first, step.previous), False
            index -= 1
    return True
