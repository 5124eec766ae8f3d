"""The general methods for areas: `auto`, `search` and `cp-sat`."""

from fabsched.methods import batch, serial
from fabsched.model import support
from fabsched.run.run import Run
from fabsched.search import routes


def auto(run: Run) -> None:
    """Search, with a proof beside it if one has a chance."""
    if not _is_solved_as_one_step(run, "auto"):
        routes.search(run)


def search(run: Run) -> None:
    """Compiled annealing alone."""
    if not _is_solved_as_one_step(run, "search"):
        routes.search(run)


def cp_sat(run: Run) -> None:
    """Improve a first schedule by exact models alone."""
    if not _is_solved_as_one_step(run, "cp_sat"):
        run.offer(routes.first_schedule(run.problem))


def _is_solved_as_one_step(run: Run, method: str) -> bool:
    """The methods for one sort of machine are quicker, where they have all of the rules."""
    for features, methods in (support.SERIAL_SEARCH, serial), (support.BATCH_SEARCH, batch):
        if run.problem.features <= features:
            getattr(methods, method)(run)
            return True
    return False
