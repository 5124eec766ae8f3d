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
        for code, fault in _faults(problem, batch, free_at[machine]):
            detail = f"is in a batch on {problem.machines[machine].id} that {fault}"
            breaches += [Breach(lot, code, detail) for lot in lots]
        free_at[machine] = max(free_at[machine], end)
    return outcome_of(problem, visits, breaches)


def _faults(problem: DiffusionProblem, batch: Batch, free_at: int) -> Iterator[tuple[str, str]]:
    time, size = problem.units.time.amount, problem.size_unit.amount
    family = problem.lots[batch.lots[0]].family
    load, room = (
        sum(problem.lots[lot].size for lot in batch.lots),
        problem.room(batch.machine, family),
    )
    if any(problem.lots[lot].family != family for lot in batch.lots):
        yield "mixed_families", "mixes families"
    elif not room:
        yield "not_qualified", f"it is not qualified for: {problem.families[family].id}"
    elif load > room:
        yield "over_capacity", f"holds {size(load)}, where {size(room)} fits"
    if batch.start < free_at:
        yield "machine_not_ready", f"starts at {time(batch.start)}, before {time(free_at)}"
