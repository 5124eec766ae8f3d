"""Proofs of optimality for serial machines."""

from contextlib import suppress

from fabsched.exact.cpsat import minimise
from fabsched.exact.serial import single_machine
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.slot_model import METRICS, SlotModel
from fabsched.model.problem import Problem
from fabsched.model.support import SLOT_MODEL
from fabsched.run.run import OutOfTime, Run

# Sizes are those of `Dimensions.size`.
LARGEST_PROMISING = 4_000
LARGEST_IN_MEMORY = 40_000
SIZE_PER_SECOND = 4_000
MOST_PROMISING_LOTS = 100


def has_chance(problem: Problem) -> bool:
    """Whether `prove` is likely enough to succeed to be worth a core."""
    return single_machine.applies(problem) or (
        len(problem.operations) <= MOST_PROMISING_LOTS
        and problem.is_within(SLOT_MODEL, METRICS)
        and Dimensions(problem).size <= LARGEST_PROMISING
    )


def prove(run: Run, workers: int) -> None:
    """Improve the run's best and its bound until they meet or the run stops.

    Returns at once if the model would be too large for the time left or for 1 GB.
    """
    with suppress(OutOfTime):
        if single_machine.applies(run.problem):
            single_machine.solve(run)
        if model := general_model(run):
            minimise(run, model, workers, run.first_bound)


def general_model(run: Run) -> SlotModel | None:
    """None if it cannot state the problem, or would be too large. Raises OutOfTime."""
    run.check_time()
    dimensions = Dimensions(run.problem)
    fits = (
        run.problem.is_within(SLOT_MODEL, METRICS)
        and dimensions.size <= min(LARGEST_IN_MEMORY, SIZE_PER_SECOND * run.seconds_left)
        and dimensions.fits_whole_numbers()
    )
    return SlotModel(dimensions, run.check_time) if fits else None
