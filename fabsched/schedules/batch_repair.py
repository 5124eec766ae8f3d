"""Fits one batch of an earlier schedule to today's problem."""

from collections import deque

from fabsched.model.placements import Load
from fabsched.rules.batches import minimum_met_from
from fabsched.schedules.builder import Builder


def follow_batch(
    builder: Builder, load: Load, machine: int, not_before: int, taken: set[int]
) -> None:
    """Lots that no longer fit the batch follow it in one of their own, or drop out.

    `taken` has the operations that the schedule places, and gains those that top up a batch.
    """
    queue = deque(load)
    while queue:
        if batch := _take_batch(builder, queue, machine, not_before):
            batch = _topped_up(builder, batch, machine, not_before, taken)
            taken.update(batch)
            builder.append(batch, machine, not_before)


def _topped_up(
    builder: Builder, batch: list[int], machine: int, not_before: int, taken: set[int]
) -> list[int]:
    """A batch that is too short to start takes ready lots, if they bring it to its minimum."""
    start, more = builder.start_at_any_size(batch, machine, not_before), batch
    if builder.earliest_start(batch, machine, not_before) == start:
        return batch
    problem = builder.problem
    for other in problem.operations_of[problem.operations[batch[0]].family]:
        is_free = other not in taken
        if is_free and builder.start_at_any_size([*more, other], machine, not_before) == start:
            more = [*more, other]
            if minimum_met_from(problem, more, builder.ends) == 0:
                return more
    return batch


def _take_batch(builder: Builder, queue: deque[int], machine: int, not_before: int) -> list[int]:
    """Take from the queue its first lot that can run, and those that can run with it."""
    if builder.start_at_any_size(queue, machine, not_before) is not None:
        return [queue.popleft() for _ in range(len(queue))]
    batch: list[int] = []
    for _ in range(len(queue)):
        operation = queue.popleft()
        if builder.start_at_any_size([*batch, operation], machine, not_before) is not None:
            batch.append(operation)
        elif batch:
            queue.append(operation)
    return batch
