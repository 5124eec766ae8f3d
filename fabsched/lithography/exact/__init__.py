"""Proofs of optimality for lithography."""

from contextlib import suppress
from functools import partial
from itertools import takewhile

from fabsched.cpsat import OutOfTime, check_time, minimise
from fabsched.lithography.bounds import lower_bound
from fabsched.lithography.exact import ranks, single_machine
from fabsched.lithography.exact.layout import Layout
from fabsched.lithography.exact.model import SlotModel
from fabsched.lithography.problem import LithographyProblem
from fabsched.run import Run

__all__ = ["has_chance", "prove"]

# Sizes are those of `Layout.size`.
LARGEST_PROMISING = 4_000
LARGEST_IN_MEMORY = 40_000
SIZE_PER_SECOND = 4_000
MOST_PROMISING_LOTS = 100

FIRST_TRY_SECONDS = 0.5
RANKS_SHARE = 2 / 3


def has_chance(problem: LithographyProblem) -> bool:
    """Whether a proof is likely enough to be worth a core."""
    return single_machine.applies(problem) or (
        len(problem.lots) <= MOST_PROMISING_LOTS and Layout(problem).size <= LARGEST_PROMISING
    )


def prove(run: Run[LithographyProblem], workers: int) -> None:
    """Improve the run's best and its bound until they meet or the run stops.

    Returns at once if the model would be too large for the time left or for 1 GB.
    """
    with suppress(OutOfTime):
        if single_machine.applies(run.problem):
            single_machine.solve(run)
        check_time(run)
        layout = Layout(run.problem)
        largest = min(LARGEST_IN_MEMORY, SIZE_PER_SECOND * run.seconds_left)
        if layout.size <= largest and layout.fits_whole_numbers():
            _prove_by_models(run, layout, workers)


def _prove_by_models(run: Run[LithographyProblem], layout: Layout, workers: int) -> None:
    """Ranks are the better at lapses, slots at completion time, unless lapses constrain it."""
    check, levels = partial(check_time, run), run.problem.objective.levels
    turn = partial(minimise, run, workers=workers, floors=lower_bound(run.problem))
    untimed = list(takewhile(lambda level: not level.completion_time, levels))
    if not (any(level.disqualifications for level in untimed) and ranks.applies(layout)):
        turn(SlotModel(layout, check))
        return
    by_rank = ranks.RankModel(layout, check)
    turn(by_rank, levels=len(untimed), seconds=run.seconds_left * RANKS_SHARE)
    by_slot = SlotModel(layout, check)
    turn(by_slot, seconds=FIRST_TRY_SECONDS)
    turn(by_rank, seconds=run.seconds_left * RANKS_SHARE)
    turn(by_slot)
