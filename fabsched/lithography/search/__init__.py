"""Compiled annealing over one sequence of lots a machine."""

from collections.abc import Callable

from fabsched.core.run import Run
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.search.arrays import arrays_of
from fabsched.lithography.search.chain import LithographyChain
from fabsched.lithography.search.dispatch import dispatch
from fabsched.solvers.annealing.driver import anneal


def search(run: Run[LithographyProblem], cores: Callable[[], int] | None = None) -> None:
    """Dispatch a first schedule and anneal it. `cores` says how many chains may run just now."""
    data = arrays_of(run.problem)
    run.offer(dispatch(data, run.should_stop))
    if len(data.placeable):
        anneal(run, lambda seed: LithographyChain(data, seed), cores)
