"""Compiled annealing over one sequence of lots a machine."""

from collections.abc import Callable

from fabsched.annealing.driver import anneal
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.search.bay import bay_of
from fabsched.lithography.search.chain import LithographyChain
from fabsched.lithography.search.dispatch import dispatch
from fabsched.run import Run


def search(run: Run[LithographyProblem], cores: Callable[[], int] | None = None) -> None:
    bay = bay_of(run.problem)
    run.offer(dispatch(bay, run.should_stop))
    if len(bay.placeable):
        anneal(run, lambda seed: LithographyChain(bay, seed), cores)
