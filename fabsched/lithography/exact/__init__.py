"""Proofs of optimality for lithography."""

from contextlib import suppress
from functools import partial
from itertools import takewhile

from fabsched.core.run import OutOfTime, Run
from fabsched.lithography import features
from fabsched.lithography.exact import ranks, single_machine
from fabsched.lithography.exact.dimensions import Dimensions
from fabsched.lithography.exact.slot_model import METRICS, SlotModel
from fabsched.lithography.problem import LithographyProblem
from fabsched.solvers.cpsat import minimise

__all__ = ["has_chance", "prove", "prove_beside_search", "prove_otherwise"]

# Sizes are those of `Dimensions.size`.
LARGEST_PROMISING = 4_000
LARGEST_IN_MEMORY = 40_000
SIZE_PER_SECOND = 4_000
MOST_PROMISING_LOTS = 100

FIRST_TRY_SECONDS = 0.5
LAST_TRY_SECONDS = 1.5
LAPSES_SHARE = 0.4
MOST_LOTS_KEPT_AND_TIMED = 50  # above this, completion time under few lapses is rarely proven
LONG_SHOT_SECONDS = 10
LONGEST_SECOND_OPINION_SECONDS = 60
BY_BEST_BOUND = {**SlotModel.parameters, "optimize_with_lb_tree_search": True}


def has_chance(problem: LithographyProblem) -> bool:
    """Whether a proof is likely enough to be worth a core."""
    return single_machine.applies(problem) or (
        len(problem.lots) <= MOST_PROMISING_LOTS
        and problem.is_within(features.SLOT_MODEL, METRICS)
        and Dimensions(problem).size <= LARGEST_PROMISING
    )


def prove(run: Run[LithographyProblem], workers: int) -> None:
    """Improve the run's best and its bound until they meet or the run stops.

    Returns at once if the model would be too large for the time left or for 1 GB.
    """
    _prove(run, workers, len(run.bound))


def prove_beside_search(run: Run[LithographyProblem], workers: int) -> None:
    """Leaves the core to the search once only completion time is open, if that is hopeless."""
    is_long_shot = (
        _lapses_come_first(run.problem) and len(run.problem.lots) > MOST_LOTS_KEPT_AND_TIMED
    )
    if is_long_shot and run.seconds_left < LONG_SHOT_SECONDS:
        _prove(run, workers, _untimed_levels(run.problem))
    else:
        prove(run, workers)


def prove_otherwise(run: Run[LithographyProblem], workers: int) -> None:
    """A second opinion, for cores that the search has no more use for."""
    with suppress(OutOfTime):
        dimensions = Dimensions(run.problem)
        if ranks.applies(dimensions) and _is_affordable(run, dimensions):
            model = SlotModel(dimensions, run.check_time)
            if not _lapses_come_first(run.problem):
                model.parameters = BY_BEST_BOUND
            seconds = min(run.seconds_left, LONGEST_SECOND_OPINION_SECONDS)
            minimise(run, model, workers, run.first_bound, seconds=seconds)


def _prove(run: Run[LithographyProblem], workers: int, levels: int) -> None:
    with suppress(OutOfTime):
        if single_machine.applies(run.problem):
            single_machine.solve(run)
        run.check_time()
        if _is_affordable(run, dimensions := Dimensions(run.problem)):
            _prove_by_models(run, dimensions, workers, levels)


def _prove_by_models(
    run: Run[LithographyProblem], dimensions: Dimensions, workers: int, levels: int
) -> None:
    """Ranks are the better at lapses, slots at completion time, unless lapses constrain it."""
    check, untimed = run.check_time, _untimed_levels(run.problem)
    turn = partial(minimise, run, workers=workers, floors=run.first_bound)
    if not (_lapses_come_first(run.problem) and ranks.applies(dimensions)):
        turn(SlotModel(dimensions, check))
        return
    by_rank = ranks.RankModel(dimensions, check)
    turn(by_rank, levels=untimed, seconds=run.seconds_left * LAPSES_SHARE)
    if levels > untimed:
        by_slot = SlotModel(dimensions, check)
        turn(by_slot, seconds=FIRST_TRY_SECONDS)
        turn(by_rank, seconds=max(run.seconds_left - LAST_TRY_SECONDS, run.seconds_left / 2))
        turn(by_slot)


def _is_affordable(run: Run[LithographyProblem], dimensions: Dimensions) -> bool:
    largest = min(LARGEST_IN_MEMORY, SIZE_PER_SECOND * run.seconds_left)
    is_known = run.problem.is_within(features.SLOT_MODEL, METRICS)
    return is_known and dimensions.size <= largest and dimensions.fits_whole_numbers()


def _untimed_levels(problem: LithographyProblem) -> int:
    return len(list(takewhile(lambda level: not level.completion_time, problem.objective.levels)))


def _lapses_come_first(problem: LithographyProblem) -> bool:
    return any(
        level.disqualifications for level in problem.objective.levels[: _untimed_levels(problem)]
    )
