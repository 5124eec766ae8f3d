"""The moves of local searches LS1 to LS4 (Ham, Fowler and Cakici, "VNS model").

Each yields the valid changes that involve the batch at one position of one furnace.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

from fabsched.published.batch.plan import BatchRows, Change, UntimedBatch, load_of

Neighbourhood = Callable[[BatchRows, int, int], Iterator[Change]]


def lot_inserts(plan: BatchRows, machine: int, position: int) -> Iterator[Change]:
    """LS1: a lot joins another batch, or starts a new one right after its own."""
    problem, own = plan.problem, plan.rows[machine][position]
    for lot in own.lots:
        others = _without(own, lot)
        rest = [load_of(problem, others)] if others else []
        for furnace, place, host in _others_of_family(plan, machine, position):
            if host.size + problem.operations[lot].size <= problem.room(furnace, own.family):
                joined = load_of(problem, [*host.lots, lot])
                yield _edited(plan, {(machine, position): rest, (furnace, place): [joined]})
        if rest:
            yield _edited(plan, {(machine, position): [*rest, load_of(problem, [lot])]})


def lot_swaps(plan: BatchRows, machine: int, position: int) -> Iterator[Change]:
    """LS2: two lots of a family trade batches."""
    problem, own = plan.problem, plan.rows[machine][position]
    for furnace, place, other in _others_of_family(plan, machine, position):
        own_spare = problem.room(machine, own.family) - own.size
        other_spare = problem.room(furnace, own.family) - other.size
        for leaving, coming in product(own.lots, other.lots):
            if (
                -other_spare
                <= problem.operations[coming].size - problem.operations[leaving].size
                <= own_spare
            ):
                here = load_of(problem, [*_without(own, leaving), coming])
                there = load_of(problem, [*_without(other, coming), leaving])
                yield _edited(plan, {(machine, position): [here], (furnace, place): [there]})


def batch_inserts(plan: BatchRows, machine: int, position: int) -> Iterator[Change]:
    """LS3: a batch moves to any position of any furnace."""
    own, removal = plan.rows[machine][position], _edited(plan, {(machine, position): []})
    for furnace in range(len(plan.rows)):
        if plan.fits(own, furnace):
            row = removal.get(furnace, plan.rows[furnace])
            for place in range(len(row) + 1):
                if (furnace, place) != (machine, position):
                    yield removal | {furnace: [*row[:place], own, *row[place:]]}


def batch_swaps(plan: BatchRows, machine: int, position: int) -> Iterator[Change]:
    """LS4: two batches trade places."""
    own = plan.rows[machine][position]
    for furnace, place in plan.places():
        other = plan.rows[furnace][place]
        is_later = (furnace, place) > (machine, position)
        if is_later and plan.fits(own, furnace) and plan.fits(other, machine):
            yield _edited(plan, {(machine, position): [other], (furnace, place): [own]})


def _others_of_family(
    plan: BatchRows, machine: int, position: int
) -> Iterator[tuple[int, int, UntimedBatch]]:
    """The family's other batches, with their furnaces and positions."""
    own = plan.rows[machine][position]
    for furnace, row in enumerate(plan.rows):
        for place, other in enumerate(row):
            if other.family == own.family and other is not own:
                yield furnace, place, other


def _without(load: UntimedBatch, lot: int) -> list[int]:
    return [member for member in load.lots if member != lot]


def _edited(plan: BatchRows, replacements: dict[tuple[int, int], Sequence[UntimedBatch]]) -> Change:
    change = {machine: list(plan.rows[machine]) for machine, _ in replacements}
    for machine, position in sorted(replacements, reverse=True):
        change[machine][position : position + 1] = replacements[machine, position]
    return change
