"""The general methods for areas: `auto`, `search` and `cp-sat`."""

from fabsched.exact import routes as exact
from fabsched.methods import batch, serial
from fabsched.methods.portfolio import search_and_prove
from fabsched.methods.rolling_horizon import route_sweep
from fabsched.model import support
from fabsched.run.run import Run
from fabsched.search import routes

ROLLING_SHARE = 0.5  # of the time, if the model of the whole can have the rest


def auto(run: Run) -> None:
    """Search, with a proof beside it if one has a chance."""
    if _is_solved_as_one_step(run, "auto"):
        return
    if exact.has_chance(run.problem):
        search_and_prove(run, routes.search, exact.prove_while_likely)
    else:
        routes.search(run)


def search(run: Run) -> None:
    """Compiled annealing alone."""
    if not _is_solved_as_one_step(run, "search"):
        routes.search(run)


def cp_sat(run: Run) -> None:
    """Improve a first schedule by exact models alone."""
    if _is_solved_as_one_step(run, "cp_sat"):
        return
    run.offer(routes.first_schedule(run.problem))
    if exact.has_chance(run.problem):
        exact.prove_while_likely(run, run.threads)
    with run.turn(ROLLING_SHARE * run.seconds_left if exact.fits(run) else run.seconds_left):
        route_sweep.roll(run, exact.prove)
    exact.prove(run, run.threads)


def _is_solved_as_one_step(run: Run, method: str) -> bool:
    """The methods for one sort of machine are quicker, where they have all of the rules."""
    for features, methods in (support.SERIAL_SEARCH, serial), (support.BATCH_SEARCH, batch):
        if run.problem.features <= features:
            getattr(methods, method)(run)
            return True
    return False
