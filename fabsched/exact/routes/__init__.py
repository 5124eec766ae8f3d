"""Proofs of optimality for lots with routes, and for bays that slots do not suit."""

from collections.abc import Callable
from contextlib import suppress

from fabsched.exact.cpsat import METRICS, minimise
from fabsched.exact.routes.dimensions import Dimensions
from fabsched.exact.routes.route_model import RouteModel
from fabsched.model.problem import Problem
from fabsched.model.support import ROUTE_MODEL
from fabsched.run.run import OutOfTime, Run

# Sizes are those of `Dimensions.size`.
LARGEST_IN_MEMORY = 25_000
LARGEST_PROMISING = 1_500
SIZE_PER_SECOND = 4_000

MOST_STEPS_TO_PERSIST = 20
MOST_PROMISING_STEPS = 40
MOST_PROMISING_STEPS_FOR_MAKESPAN = 100  # Sums over lots are far harder to prove.
TRIAL_SECONDS, TRIAL_SHARE = 3, 0.2  # A larger proof gets the longer of these.


def has_chance(problem: Problem) -> bool:
    """Whether a proof is likely enough to be worth a core."""
    is_makespan = problem.objective.metrics <= {"unscheduled_weight", "makespan"}
    most = MOST_PROMISING_STEPS_FOR_MAKESPAN if is_makespan else MOST_PROMISING_STEPS
    return len(problem.operations) <= most and fits_in(problem, LARGEST_PROMISING)


def prove_while_likely(run: Run, workers: int) -> None:
    """Beyond a few steps, a proof that does not come soon will hardly come at all."""
    until = run.elapsed + max(TRIAL_SECONDS, TRIAL_SHARE * run.seconds_left)
    is_large = len(run.problem.operations) > MOST_STEPS_TO_PERSIST
    prove(run, workers, lambda: is_large and run.elapsed > until)


def prove(run: Run, workers: int, gives_up: Callable[[], bool] = lambda: False) -> None:
    """Improve the run's best and its bound until they meet, the run stops or it `gives_up()`."""
    with suppress(OutOfTime):
        if model := general_model(run):
            minimise(run, model, workers, run.first_bound, gives_up=gives_up)


def general_model(run: Run) -> RouteModel | None:
    """None if it does not fit. Raises OutOfTime."""
    run.check_time()
    return RouteModel(Dimensions(run.problem), run.check_time) if fits(run) else None


def fits(run: Run) -> bool:
    """Whether the model can state the problem, and is small enough for the time left and 1 GB."""
    return fits_in(run.problem, min(LARGEST_IN_MEMORY, SIZE_PER_SECOND * run.seconds_left))


def fits_in(problem: Problem, largest: float) -> bool:
    """Whether the model can state the problem at that size or less."""
    if not problem.is_within(ROUTE_MODEL, METRICS):
        return False
    dimensions = Dimensions(problem)
    return dimensions.is_within(largest) and dimensions.fits_whole_numbers()
