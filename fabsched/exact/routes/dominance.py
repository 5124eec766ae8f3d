"""Which of two lots may be taken to start first, without losing an optimal schedule."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import inf

from fabsched.model.placements import Schedule
from fabsched.model.problem import Operation, Problem


def ordered_pairs(problem: Problem) -> list[tuple[int, int]]:
    """Lots of one step that can swap places, with first the one that is ready and needed sooner.

    If it starts later, a swap breaks no rule and raises no metric that counts (Emmons, 1969).
    """
    alike: dict[Operation, list[tuple[tuple[float, ...], int]]] = defaultdict(list)
    for index in (lot[0] for lot in problem.lots if len(lot) == 1):
        own = problem.operations[index]
        rank = own.release, *_urgency(problem, own)
        alike[_without_rank(problem, own)].append((rank, index))
    return [
        (first, second)
        for lots in alike.values()
        for (rank, first), (other_rank, second) in combinations(sorted(lots), 2)
        if all(one <= other for one, other in zip(rank, other_rank, strict=True))
    ]


def in_order(schedule: Schedule, pairs: list[tuple[int, int]]) -> Schedule:
    """The schedule after such swaps."""
    places = {placement.operation: placement for placement in schedule}
    pairs = [pair for pair in pairs if pair[0] in places and pair[1] in places]
    while any(places[first].start > places[second].start for first, second in pairs):
        for first, second in pairs:
            if places[first].start > places[second].start:
                places[first], places[second] = places[second], places[first]
    return [placement._replace(operation=index) for index, placement in places.items()]


def _urgency(problem: Problem, lot: Operation) -> Iterator[float]:
    """What decides the cost of a delay: the less of each, the more it costs at any time."""
    counts = problem.objective.counts
    if counts("tardiness"):
        yield inf if lot.due is None else lot.due
    if counts("completion_time"):
        yield -lot.weight
    elif counts("tardiness"):
        yield inf if lot.due is None else -lot.weight
    if counts("queue_time_overrun"):
        yield inf if lot.start_by is None else lot.start_by


def _without_rank(problem: Problem, lot: Operation) -> Operation:
    """What two lots must share. A count of late lots can favour either order, so dates stay."""
    counts = problem.objective.counts
    return replace(
        lot,
        release=0,
        weight=0,
        omission_cost=0,
        due=lot.due if counts("late_lots") else None,
        start_by=lot.start_by if counts("queue_time_breaches") else None,
    )
