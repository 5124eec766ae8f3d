"""A batch holds one family, within its limits of size, and lasts as long as its longest lot."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from fabsched.model.placements import Fault, Load, Placement, Schedule, in_order_of_start
from fabsched.model.problem import Problem
from fabsched.rules.eligibility import unlisted_family

NONE_PLACED: Mapping[int, int] = MappingProxyType({})


class Batch(NamedTuple):
    """The operations that start together on a machine. They end together too."""

    machine: int
    start: int
    end: int
    load: list[int]


def loads_of(problem: Problem, schedule: Schedule) -> list[tuple[list[int], Placement]]:
    """A schedule's loads in order of start, each with its first placement."""
    loads, batches = [], dict[tuple[int, int], list[int]]()
    runs_batches = [machine.runs_batches for machine in problem.machines]
    for placement in in_order_of_start(schedule):
        operation, machine, start, _ = placement
        load = batches.setdefault((machine, start), []) if runs_batches[machine] else []
        if not load:
            loads.append((load, placement))
        load.append(operation)
    return loads


def batches_of(problem: Problem, schedule: Schedule) -> Iterator[Batch]:
    """A schedule's loads machine by machine, in order of start."""
    for load, first in sorted(loads_of(problem, schedule), key=lambda load: load[1].machine):
        end = first.start + duration_of(problem, load, first.machine)
        yield Batch(first.machine, first.start, end, load)


def duration_of(problem: Problem, load: Load, machine: int) -> int:
    """That of its longest operation."""
    if len(load) == 1:
        return problem.duration(load[0], machine)
    return max([problem.duration(operation, machine) for operation in load])


def size_of(problem: Problem, load: Load) -> int:
    """The room that it takes."""
    return sum([problem.operations[operation].size for operation in load])


def full_load(problem: Problem, operation: int, machine: int) -> int:
    """How many like this one fill a machine that lists their family."""
    if not problem.machines[machine].runs_batches:
        return 1
    own = problem.operations[operation]
    return problem.room(machine, own.family) // own.size


class Waiver(NamedTuple):
    """A batch may be under its minimum from `lag` after an operation's end, or after time 0."""

    time: int
    operation: int | None
    lag: int


_NOT_NEEDED = Waiver(0, None, 0)


def waivers_of(problem: Problem, operation: int, ends: Mapping[int, int]) -> Iterator[Waiver]:
    """A later step of a lot waits for `max_batch_wait`, or until a queue-time limit."""
    own = problem.operations[operation]
    wait = problem.families[own.family].max_batch_wait
    if own.short_batch_from is not None:
        yield Waiver(own.short_batch_from, None, own.short_batch_from)
    elif wait is not None and operation in problem.previous:
        if own.start_by is not None:
            yield Waiver(own.start_by, None, own.start_by)
        for steps_back, lag in (1, own.delay + wait), *own.links:
            if (earlier := operation - steps_back) in ends:
                yield Waiver(ends[earlier] + lag, earlier, lag)


def first_waiver(problem: Problem, load: Load, ends: Mapping[int, int]) -> Waiver | None:
    """From time 0 if the load meets its minimum; None if it may never run."""
    least = problem.families[problem.operations[load[0]].family].min_batch_size
    if not least or size_of(problem, load) >= least:
        return _NOT_NEEDED
    waivers = (waiver for operation in load for waiver in waivers_of(problem, operation, ends))
    return min(waivers, key=lambda waiver: waiver.time, default=None)


def minimum_met_from(
    problem: Problem, load: Load, ends: Mapping[int, int] = NONE_PLACED
) -> int | None:
    """From when the load meets its minimum or may run under it; None if never."""
    waiver = first_waiver(problem, load, ends)
    return None if waiver is None else waiver.time


def fits(problem: Problem, load: Load, machine: int) -> bool:
    """Whether the operations are of one family, and the machine has room for them."""
    family, *others = {problem.operations[operation].family for operation in load}
    return not others and size_of(problem, load) <= problem.room(machine, family)


def batch_fault(
    problem: Problem, load: Load, machine: int, start: int, ends: Mapping[int, int]
) -> Fault | None:
    """The first thing that is wrong with a batch."""
    first, *others = sorted({problem.operations[operation].family for operation in load})
    family, own, size = (
        problem.families[first],
        problem.machines[machine],
        problem.units.size.amount,
    )
    if others:
        code, fault = "mixed_families", f"mixes {family.id} with {problem.families[others[0]].id}"
    elif not (room := problem.room(machine, first)):
        return unlisted_family(problem, machine, first)
    elif (held := size_of(problem, load)) > room:
        limit = "the capacity" if room == own.capacity else f"the max_batch_size of {family.id}"
        code, fault = "over_capacity", f"holds {size(held)}, but {limit} is {size(room)}"
    elif (allowed := minimum_met_from(problem, load, ends)) is None or max(start, 0) < allowed:
        least = size(family.min_batch_size)
        code, fault = "under_min_batch", f"holds {size(held)}, but the min_batch_size is {least}"
    else:
        return None
    return code, f"is in the batch at {problem.units.time.amount(start)} on {own.id}, which {fault}"
