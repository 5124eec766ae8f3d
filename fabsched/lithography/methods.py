"""Lithography's own three methods."""

from fabsched.lithography import exact
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.search import search
from fabsched.lithography.search.bay import bay_of
from fabsched.lithography.search.dispatch import dispatch
from fabsched.portfolio import search_and_prove
from fabsched.run import Run
from fabsched.sweeping import prove_or_roll

__all__ = ["auto", "cp_sat", "search"]


def auto(run: Run[LithographyProblem]) -> None:
    if exact.has_chance(run.problem):
        search_and_prove(run, search, exact.prove_beside_search, exact.prove_otherwise)
    else:
        search(run)


def cp_sat(run: Run[LithographyProblem]) -> None:
    run.offer(dispatch(bay_of(run.problem), run.should_stop))
    prove_or_roll(run, exact.prove, exact.has_chance(run.problem))
