"""Proofs of optimality for batch machines."""

from contextlib import suppress

from fabsched.exact.batch import partitioning
from fabsched.exact.batch.leader_model import LeaderModel, fits_whole_numbers, model_size
from fabsched.exact.batch.totals import METRICS
from fabsched.exact.cpsat import minimise
from fabsched.model.problem import Problem
from fabsched.model.support import LEADER_MODEL
from fabsched.run.run import OutOfTime, Run

__all__ = ["general_model", "has_chance", "prove"]

# Sizes are those of `model_size`.
LARGEST_IN_MEMORY = 25_000
SIZE_PER_SECOND = 4_000

MOST_PROMISING_LOTS = 20
MOST_PROMISING_LOTS_ON_A_GRID = 60
MOST_LOTS_TO_BOUND = 120  # no proof is likely at this size, but a close bound is
SECONDS_TO_SPARE_A_BOUND = 8


def has_chance(problem: Problem, seconds: float = 0) -> bool:
    """Whether a proof is likely enough to be worth a core."""
    if not _is_supported(problem):
        return False
    lots, can_spare = len(problem.operations), seconds >= SECONDS_TO_SPARE_A_BOUND
    most_on_a_grid = MOST_LOTS_TO_BOUND if can_spare else MOST_PROMISING_LOTS_ON_A_GRID
    return lots <= MOST_PROMISING_LOTS or (lots <= most_on_a_grid and partitioning.applies(problem))


def prove(run: Run, workers: int) -> None:
    """Improve the run's best and its bound until they meet or the run stops.

    Returns early if the models would be too large for the time left or for 1 GB.
    """
    with suppress(OutOfTime):
        if partitioning.applies(run.problem):
            if run.best.score[0] > run.bound[0]:
                _prove_by_leaders(run, workers, levels=1)
            partitioning.solve(run, workers)
        _prove_by_leaders(run, workers)


def general_model(run: Run) -> LeaderModel | None:
    """None if it cannot state the problem, or would be too large. Raises OutOfTime."""
    run.check_time()
    largest = min(LARGEST_IN_MEMORY, SIZE_PER_SECOND * run.seconds_left)
    fits = model_size(run.problem) <= largest and fits_whole_numbers(run.problem)
    return LeaderModel(run.problem, run.check_time) if fits and _is_supported(run.problem) else None


def _is_supported(problem: Problem) -> bool:
    return problem.is_within(LEADER_MODEL, METRICS)


def _prove_by_leaders(run: Run, workers: int, levels: int | None = None) -> None:
    if model := general_model(run):
        minimise(run, model, workers, run.first_bound, levels=levels)
