"""Variable neighbourhood searches H20 and H22 of Cakici, Mason, Fowler and Geismar (2013),
reconstructed from the summary by Ham, Fowler and Cakici.
"""

from collections.abc import Iterable, Sequence
from itertools import islice
from random import Random

from fabsched.published.batch.neighbourhoods import (
    Neighbourhood,
    batch_inserts,
    batch_swaps,
    lot_inserts,
    lot_swaps,
)
from fabsched.published.batch.plan import BatchRows, Change
from fabsched.published.batch.start import offer_first_schedule
from fabsched.run.run import Run

LARGEST_DISTANCE = 10  # random moves in a shake
MOST_SHAKE_CHOICES = 500
FRUITLESS_SHAKES_A_LOT = 100


def h20(run: Run) -> None:
    """Move lots, then batches."""
    _search(run, [lot_swaps, lot_inserts, batch_swaps, batch_inserts])


def h22(run: Run) -> None:
    """Move batches, then lots."""
    _search(run, [batch_swaps, batch_inserts, lot_swaps, lot_inserts])


def _search(run: Run, local_searches: Sequence[Neighbourhood]) -> None:
    offer_first_schedule(run)
    random, best = Random(run.options.seed), BatchRows.of(run.problem, run.best.schedule)
    plan, failures = BatchRows(run.problem, best.rows), 0
    patience = FRUITLESS_SHAKES_A_LOT * len(run.problem.operations)
    while best.places() and failures < patience and not run.should_stop():
        for neighbourhood in local_searches:
            _descend(run, plan, neighbourhood)
        if plan.cost < best.cost:
            best, failures = plan, 0
            run.offer(best.schedule())
        else:
            failures += 1
        plan = BatchRows(run.problem, best.rows)
        for _ in range(1 + failures % LARGEST_DISTANCE):
            if not run.should_stop():
                _shake(plan, random.choice(local_searches), random)


def _descend(run: Run, plan: BatchRows, neighbourhood: Neighbourhood) -> None:
    """Sweep the batches, taking each one's first improving move, until a sweep finds none."""
    cost_before = None
    while plan.cost != cost_before:
        cost_before = plan.cost
        for machine, position in plan.places():
            if run.should_stop():
                return
            if position < len(plan.rows[machine]):
                _improve(run, plan, neighbourhood(plan, machine, position))


def _improve(run: Run, plan: BatchRows, changes: Iterable[Change]) -> None:
    for change in changes:
        if plan.gain(change) > 0:
            plan.apply(change)
            return
        if run.should_stop():
            return


def _shake(plan: BatchRows, neighbourhood: Neighbourhood, random: Random) -> None:
    changes = neighbourhood(plan, *random.choice(plan.places()))
    if choices := list(islice(changes, MOST_SHAKE_CHOICES)):
        plan.apply(random.choice(choices))
