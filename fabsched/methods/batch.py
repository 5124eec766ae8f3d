"""The general methods for batch machines: `auto`, `search` and `cp-sat`."""

from fabsched.exact import batch as exact
from fabsched.methods.portfolio import search_and_prove
from fabsched.methods.rolling_horizon.sweep import prove_or_roll
from fabsched.run.run import Run
from fabsched.search.batch import search
from fabsched.search.batch.arrays import arrays_of
from fabsched.search.batch.dispatch import dispatch

__all__ = ["auto", "cp_sat", "search"]


def auto(run: Run) -> None:
    """Search, with a proof beside it if one has a chance."""
    if exact.has_chance(run.problem, run.seconds_left):
        search_and_prove(run, search, exact.prove)
    else:
        search(run)


def cp_sat(run: Run) -> None:
    """Improve a dispatched schedule by exact models alone."""
    run.offer(dispatch(arrays_of(run.problem)))
    prove_or_roll(run, exact.prove, exact.has_chance(run.problem, run.seconds_left))
