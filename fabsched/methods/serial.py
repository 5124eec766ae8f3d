"""The general methods for serial machines: `auto`, `search` and `cp-sat`."""

from fabsched.exact import branch_and_price
from fabsched.exact import serial as exact
from fabsched.methods.portfolio import search_and_prove
from fabsched.methods.rolling_horizon.sweep import prove_or_roll
from fabsched.run.run import Run
from fabsched.search.serial import search
from fabsched.search.serial.arrays import arrays_of
from fabsched.search.serial.dispatch import dispatch

__all__ = ["auto", "cp_sat", "search"]


def auto(run: Run) -> None:
    """Search, with a proof beside it if one has a chance."""
    if branch_and_price.applies(run.problem):
        search_and_prove(run, search, _branch_and_price_first, is_parallel=False)
    elif exact.has_chance(run.problem):
        search_and_prove(run, search, exact.prove_while_likely)
    else:
        search(run)


def cp_sat(run: Run) -> None:
    """Improve a dispatched schedule by exact models alone."""
    run.offer(dispatch(arrays_of(run.problem), run.should_stop))
    prove_or_roll(run, exact.prove, exact.has_chance(run.problem))


def _branch_and_price_first(run: Run, workers: int) -> None:
    branch_and_price.prove(run)
    if exact.has_chance(run.problem):
        exact.prove_while_likely(run, workers)
