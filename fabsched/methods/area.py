"""The general methods for areas: `auto`, `search` and `cp-sat`."""

from collections.abc import Callable

from fabsched.exact import routes as exact
from fabsched.methods import batch, serial
from fabsched.methods.portfolio import Search, search_and_prove
from fabsched.methods.rolling_horizon import route_sweep
from fabsched.methods.warm_start import offer_completed
from fabsched.model import support
from fabsched.model.problem import Problem
from fabsched.run.run import Run
from fabsched.search import job_shop, routes

ROLLING_SHARE = 0.5  # of the time, if the model of the whole can have the rest


def auto(run: Run) -> None:
    """Search, with a proof beside it if one has a chance."""
    if _is_solved_as_one_step(run, "auto"):
        return
    if exact.has_chance(run.problem):
        search_and_prove(run, _search_for(run.problem), exact.prove_while_likely)
    else:
        _search_for(run.problem)(run, None)


def search(run: Run) -> None:
    """A compiled search alone."""
    if not _is_solved_as_one_step(run, "search"):
        _search_for(run.problem)(run, None)


def cp_sat(run: Run) -> None:
    """Improve a first schedule by exact models alone."""
    if _is_solved_as_one_step(run, "cp_sat"):
        return
    offer_completed(run)
    routes.offer_first_schedule(run)
    if exact.has_chance(run.problem):
        exact.prove_while_likely(run, run.threads)
    with run.turn(ROLLING_SHARE * run.seconds_left if exact.fits(run) else run.seconds_left):
        route_sweep.roll(run, exact.prove)
    exact.prove(run, run.threads)


def _search_for(problem: Problem) -> Search:
    """The makespan alone gives annealing no slope, so tabu search takes it where it can."""
    return job_shop.search if job_shop.applies(problem) else _anneal


def _anneal(run: Run, cores: Callable[[], int] | None) -> None:
    offer_completed(run)
    routes.search(run, cores)


def _is_solved_as_one_step(run: Run, method: str) -> bool:
    """The methods for one sort of machine are quicker, where they have all of the rules."""
    for features, methods in (support.SERIAL_SEARCH, serial), (support.BATCH_SEARCH, batch):
        if run.problem.features <= features:
            getattr(methods, method)(run)
            return True
    return False
