"""Moves diffusion on in time: what a schedule becomes, and what it leaves behind."""

from collections import deque
from dataclasses import replace
from functools import partial
from itertools import groupby

from fabsched.diffusion.problem import DiffusionProblem, Family, Furnace, SizedLot
from fabsched.diffusion.rules import batches_of
from fabsched.problem import Placement, Schedule
from fabsched.retiming import retime_by_machine


def retime(problem: DiffusionProblem, schedule: Schedule) -> Schedule:
    return retime_by_machine(problem, schedule, partial(_follow, problem))


def close_up(problem: DiffusionProblem, schedule: Schedule) -> Schedule:
    """Waiting improves none of a furnace's figures."""
    sequences = enumerate(problem.sequences(schedule))
    return [p for machine, own in sequences for p in _follow(problem, machine, own, waits=False)]


def advance(problem: DiffusionProblem, committed: Schedule) -> DiffusionProblem:
    furnaces, gone = list(problem.machines), {placement.lot for placement in committed}
    for batch in batches_of(problem, committed):
        furnaces[batch.machine] = replace(furnaces[batch.machine], available_at=batch.end)
    lots = [lot for index, lot in enumerate(problem.lots) if index not in gone]
    return replace(problem, machines=furnaces, lots=lots)


def with_pacer(problem: DiffusionProblem, end: int) -> DiffusionProblem:
    if not problem.objective.counts("makespan"):
        return problem
    family = len(problem.families)
    pacer = SizedLot("", family, 0, weight=0, omission_cost=1, processing_time=None, size=1)
    return replace(
        problem,
        families=[*problem.families, Family("", 1, None)],
        machines=[*problem.machines, Furnace("", end - 1, 1, frozenset([family]))],
        lots=[*problem.lots, pacer],
    )


def _follow(
    problem: DiffusionProblem, machine: int, sequence: Schedule, waits: bool
) -> list[Placement]:
    """Lots that no longer fit their batch follow it in a batch of their own."""
    free_at, kept = problem.machines[machine].available_at, []
    for given, placements in groupby(sequence, key=lambda placement: placement.start):
        queue = deque(placement.lot for placement in placements)
        while queue:
            start, lots = _load(problem, machine, queue, max(free_at, given if waits else 0))
            if lots:
                kept += [Placement(lot, machine, start) for lot in lots]
                free_at = start + max(map(problem.duration, lots))
    return kept


def _load(
    problem: DiffusionProblem, machine: int, queue: deque[int], start: int
) -> tuple[int, list[int]]:
    """Take from the queue its first lot and those that fit with it; gives their start too."""
    family = problem.lots[queue[0]].family
    room, longest = problem.room(machine, family), 0
    lots: list[int] = []
    for _ in range(len(queue)):
        lot = problem.lots[index := queue.popleft()]
        later, longer = max(start, lot.release), max(longest, problem.duration(index))
        in_time = problem.horizon is None or later + longer <= problem.horizon
        if lot.family == family and lot.size <= room and in_time:
            lots.append(index)
            start, longest, room = later, longer, room - lot.size
        elif lots or lot.family != family:
            queue.append(index)
    return start, lots
