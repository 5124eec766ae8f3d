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
ALIKE_LOTS_FOR_SLOTS = 3  # to a group, on average

# For the interval model.
LARGEST_TRIED = 8_000
MOST_LOTS_TRIED = 50
MOST_LOTS_TO_PERSIST = 30


def has_chance(problem: Problem) -> bool:
    """Whether `prove` is likely enough to succeed to be worth a core."""
    lots = len(problem.operations)
    if single_machine.applies(problem):
        return True
    if suits_slots(problem):
        return lots <= MOST_PROMISING_LOTS and Dimensions(problem).size <= LARGEST_PROMISING
    return lots <= MOST_LOTS_TRIED and routes.fits_in(problem, LARGEST_TRIED)


def suits_slots(problem: Problem) -> bool:
    """Slots bound well if only a lot's position decides its cost, and they count alike lots.

    Otherwise the interval model of `routes` proves far more.
    """
    lots = problem.operations
    # A workshop's guide can give a lot a date that the features do not show.
    if not problem.is_within(SLOT_MODEL, METRICS) or any(lot.has_date for lot in lots):
        return False
    only_position_counts = len({(lot.release, lot.weight) for lot in lots}) <= 1
    return only_position_counts or len(lots) >= ALIKE_LOTS_FOR_SLOTS * len(set(lots))


def prove_while_likely(run: Run, workers: int) -> None:
    """`prove`, but with many lots the interval model soon gives its cores back."""
    problem, until = run.problem, run.elapsed + routes.TRIAL_SHARE * run.seconds_left
    is_small = len(problem.operations) <= MOST_LOTS_TO_PERSIST
    if is_small or suits_slots(problem) or single_machine.applies(problem):
        prove(run, workers)
    else:
        routes.prove(run, workers, lambda: run.elapsed > until)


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
