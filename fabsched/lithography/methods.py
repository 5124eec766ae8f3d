"""Lithography's general methods: `auto`, `search` and `cp-sat`."""

from fabsched.core.run import Run
from fabsched.lithography import exact
from fabsched.lithography.exact import branch_and_price
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.search import search
from fabsched.lithography.search.arrays import arrays_of
from fabsched.lithography.search.dispatch import dispatch
from fabsched.solvers.portfolio import search_and_prove
from fabsched.solvers.rolling_horizon.sweep import prove_or_roll

__all__ = ["auto", "cp_sat", "search"]


def auto(run: Run[LithographyProblem]) -> None:
    """Search, with a proof beside it if one has a chance."""
    if branch_and_price.applies(run.problem):
        search_and_prove(run, search, _branch_and_price_first, is_parallel=False)
    elif exact.has_chance(run.problem):
        search_and_prove(run, search, exact.prove)
    else:
        search(run)


def cp_sat(run: Run[LithographyProblem]) -> None:
    """Improve a dispatched schedule by exact models alone."""
    run.offer(dispatch(arrays_of(run.problem), run.should_stop))
    prove_or_roll(run, exact.prove, exact.has_chance(run.problem))


def _branch_and_price_first(run: Run[LithographyProblem], workers: int) -> None:
    branch_and_price.prove(run)
    if exact.has_chance(run.problem):
        exact.prove(run, workers)
