"""What a machine could do next, as far as it is worth a rollout."""

from collections import defaultdict
from collections.abc import Container, Iterator
from heapq import nsmallest
from math import inf
from typing import NamedTuple

from fabsched.model.placements import Load
from fabsched.model.problem import Operation
from fabsched.schedules.builder import Builder

MOST_OF_A_RANKING = 5  # Options are ranked by weight and wait, by start, and by date.


class Option(NamedTuple):
    """A load and its start. With no load, the machine waits until then."""

    load: Load
    start: int


def starts_on(builder: Builder, machine: int, lots: list[int]) -> list[Option]:
    """`lots` can run there, and are in order of weight and wait. One stands for all like it."""
    problem, alike = builder.problem, defaultdict(list)
    runs_batches = problem.machines[machine].runs_batches
    for index in lots:
        own = problem.operations[index]
        traits = (
            own.weight,
            own.reticles,
            own.machines,
            own.has_date,
            problem.duration(index, machine),
        )
        alike[own.family, () if runs_batches else traits].append(index)

    def date_of(load: Load) -> float:
        return min(_date_of(problem.operations[index]) for index in load)

    def most_urgent(group: list[int]) -> Load:
        return [min(group, key=lambda n: (problem.operations[n].release, date_of([n])))]

    options = [
        Option(load, start)
        for group in alike.values()
        for load in (_batches(builder, machine, group) if runs_batches else [most_urgent(group)])
        if (start := builder.earliest_start(load, machine)) is not None
    ]
    soonest = nsmallest(MOST_OF_A_RANKING, options, key=lambda option: option.start)
    due_first = nsmallest(MOST_OF_A_RANKING, options, key=lambda option: date_of(option.load))
    return [o for n, o in enumerate(options) if n < MOST_OF_A_RANKING or o in soonest + due_first]


def may_wait(
    builder: Builder, machine: int, lots: list[int], until: int, waiting: Container[int]
) -> bool:
    """Only for a reason that passes, or else plan after plan could put a lot off.

    A furnace waits to be filled. Another machine leaves its ready lots to those that do not wait.
    """
    problem = builder.problem
    ready = [n for n in lots if problem.operations[n].release < until]
    if problem.machines[machine].runs_batches:
        sizes = defaultdict[int, int](int)
        for index in ready:
            sizes[problem.operations[index].family] += problem.operations[index].size
        is_full = any(size >= problem.room(machine, family) for family, size in sizes.items())
        return not (is_full or builder.tasks[machine])
    is_valid = builder.is_valid_when_free
    return all(
        any(
            lot.may_use(problem.machines[other])
            and is_valid(other, lot.family) >= is_valid(machine, lot.family)
            for other in problem.qualified_machines[lot.family]
            if other != machine and other not in waiting
        )
        for lot in map(problem.operations.__getitem__, ready)
    )


def _batches(builder: Builder, machine: int, lots: list[int]) -> Iterator[Load]:
    """Of the lots that are there when the furnace is free, and with each later one until full."""
    problem, operations = builder.problem, builder.problem.operations
    room = problem.room(machine, operations[lots[0]].family)
    by_date = sorted(lots, key=lambda n: _date_of(operations[n]))
    for time in sorted({max(operations[n].release, builder.free_at[machine]) for n in lots}):
        load, size = list[int](), 0
        for n in by_date:
            if operations[n].release <= time and size + operations[n].size <= room:
                load.append(n)
                size += operations[n].size
        yield load
        if size == room:
            return


def _date_of(lot: Operation) -> float:
    return min(inf if date is None else date for date in (lot.start_by, lot.due))
