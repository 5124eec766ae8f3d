"""Fits an earlier schedule to today's problem."""

from collections import deque
from collections.abc import Container
from functools import partial

from fabsched.core.problem import Schedule
from fabsched.core.repair import keeping_most_lots
from fabsched.diffusion.builder import DiffusionBuilder
from fabsched.diffusion.problem import DiffusionProblem


def repair(problem: DiffusionProblem, schedule: Schedule) -> Schedule:
    """Lots that no longer fit their batch follow it in a batch of their own, or drop out."""
    return keeping_most_lots(schedule, partial(_follow, problem))


def _follow(problem: DiffusionProblem, schedule: Schedule, hurried: Container[int]) -> Schedule:
    builder = DiffusionBuilder(problem)
    taken = {placement.lot for placement in schedule}
    for load, given in builder.loads_of(schedule):
        queue, not_before = deque(load), 0 if given.machine in hurried else given.start
        while queue:
            if lots := _take_batch(builder, queue, given.machine, not_before):
                lots = _topped_up(builder, lots, given.machine, not_before, taken)
                taken.update(lots)
                builder.append(lots, given.machine, not_before)
    return builder.schedule


def _topped_up(
    builder: DiffusionBuilder, lots: list[int], machine: int, not_before: int, taken: set[int]
) -> list[int]:
    """A batch that is too short to start takes ready lots, if they bring it to its minimum."""
    start, more = builder.start_at_any_size(lots, machine, not_before), lots
    if builder.earliest_start(lots, machine, not_before) == start:
        return lots
    for lot in builder.problem.lots_of[builder.problem.lots[lots[0]].family]:
        is_free = lot not in taken
        if is_free and builder.start_at_any_size([*more, lot], machine, not_before) == start:
            more = [*more, lot]
            if builder.minimum_met_from(more) == 0:
                return more
    return lots


def _take_batch(
    builder: DiffusionBuilder, queue: deque[int], machine: int, not_before: int
) -> list[int]:
    """Take from the queue its first lot that can run, and those that can run with it."""
    if builder.start_at_any_size(queue, machine, not_before) is not None:
        return [queue.popleft() for _ in range(len(queue))]
    lots: list[int] = []
    for _ in range(len(queue)):
        lot = queue.popleft()
        if builder.start_at_any_size([*lots, lot], machine, not_before) is not None:
            lots.append(lot)
        elif lots:
            queue.append(lot)
    return lots
