"""Proofs of optimality for serial machines."""

from contextlib import suppress

from fabsched.exact import routes
from fabsched.exact.cpsat import METRICS, Formulation, minimise
from fabsched.exact.serial import single_machine
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.slot_model import SlotModel
from fabsched.model.problem import Problem
from fabsched.model.support import SLOT_MODEL
from fabsched.run.run import OutOfTime, Run

# Sizes are those of `Dimensions.size`.
LARGEST_PROMISING = 4_000
LARGEST_IN_MEMORY = 40_000
SIZE_PER_SECOND = 4_000
MOST_PROMISING_LOTS = 100
MOST_LOTS_TO_PERSIST = 30  # with intervals
ALIKE_LOTS_FOR_SLOTS = 3  # to a group, on average


def has_chance(problem: Problem) -> bool:
    """Whether `prove` is likely enough to succeed to be worth a core."""
    if single_machine.applies(problem):
        return True
    if len(problem.operations) > MOST_PROMISING_LOTS:
        return False
    if suits_slots(problem):
        return Dimensions(problem).size <= LARGEST_PROMISING
    return routes.fits_in(problem, LARGEST_PROMISING)


def suits_slots(problem: Problem) -> bool:
    """Slots bound well if only a lot's position decides its cost, and they count alike lots.

    Otherwise the interval model of `routes` proves far more.
    """
    lots = problem.operations
    return problem.is_within(SLOT_MODEL, METRICS) and (
        len({(lot.release, lot.weight) for lot in lots}) <= 1
        or len(lots) >= ALIKE_LOTS_FOR_SLOTS * len(set(lots))
    )


def prove_while_likely(run: Run, workers: int) -> None:
    """`prove`, but with many lots the interval model soon gives its cores back."""
    if suits_slots(run.problem) or single_machine.applies(run.problem):
        prove(run, workers)
    else:
        routes.prove_while_likely(run, workers, MOST_LOTS_TO_PERSIST)


def prove(run: Run, workers: int) -> None:
    """Improve the run's best and its bound until they meet or the run stops.

    Returns at once if the model would be too large for the time left or for 1 GB.
    """
    with suppress(OutOfTime):
        if single_machine.applies(run.problem):
            single_machine.solve(run)
        if model := general_model(run):
            minimise(run, model, workers, run.first_bound)


def general_model(run: Run) -> Formulation | None:
    """None if it cannot state the problem, or would be too large. Raises OutOfTime."""
    run.check_time()
    if not suits_slots(run.problem):
        return routes.general_model(run)
    dimensions = Dimensions(run.problem)
    largest = min(LARGEST_IN_MEMORY, SIZE_PER_SECOND * run.seconds_left)
    fits = dimensions.size <= largest and dimensions.fits_whole_numbers()
    return SlotModel(dimensions, run.check_time) if fits else None
