"""The rules of diffusion. Every schedule is checked here, and every figure comes from here."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from fabsched.diffusion.problem import DiffusionProblem
from fabsched.outcome import Breach, Outcome, Visit, outcome_of
from fabsched.problem import Schedule


class Batch(NamedTuple):
    """The lots that start together on a furnace. They end together too."""

    machine: int
    start: int
    end: int
    lots: list[int]


def batches_of(problem: DiffusionProblem, schedule: Schedule) -> Iterator[Batch]:
    """Furnace by furnace, in order of start."""
    for machine, sequence in enumerate(problem.sequences(schedule)):
        for start, placements in groupby(sequence, key=lambda placement: placement.start):
            lots = [placement.lot for placement in placements]
            yield Batch(machine, start, start + max(map(problem.duration, lots)), lots)


def replay(problem: DiffusionProblem, schedule: Schedule) -> Outcome:
    free_at = [furnace.available_at for furnace in problem.machines]
    visits, breaches = [], []
    for number, batch in enumerate(batches_of(problem, schedule), start=1):
        machine, start, end, lots = batch
        visits += [Visit(lot, machine, start, end, batch=number) for lot in lots]
        for code, detail in _faults(problem, batch, free_at[machine]):
            breaches += [Breach(lot, code, detail) for lot in lots]
        free_at[machine] = max(free_at[machine], end)
    return outcome_of(problem, visits, breaches)


def _faults(problem: DiffusionProblem, batch: Batch, free_at: int) -> Iterator[tuple[str, str]]:
    """What is wrong with a batch, in words that follow the name of any of its lots."""
    time, size = problem.units.time.amount, problem.size_unit.amount
    furnace, start = problem.machines[batch.machine].id, time(batch.start)
    family, *others = sorted({problem.lots[lot].family for lot in batch.lots})
    name, room = problem.families[family].id, problem.room(batch.machine, family)
    load = sum(problem.lots[lot].size for lot in batch.lots)
    in_batch = f"is in the batch at {start} on {furnace}"
    if others:
        yield (
            "mixed_families",
            f"{in_batch}, which mixes {name} with {problem.families[others[0]].id}",
        )
    elif not room:
        yield "not_qualified", f"is on {furnace}, which is not qualified for {name}"
    elif load > room:
        fills_furnace = room == problem.machines[batch.machine].capacity
        limit = "the capacity" if fills_furnace else f"the max_batch_size of {name}"
        yield "over_capacity", f"{in_batch}, which holds {size(load)}, but {limit} is {size(room)}"
    if batch.start < free_at:
        yield "machine_not_ready", f"starts at {start}, before {furnace} is free at {time(free_at)}"
