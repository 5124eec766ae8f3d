"""Compiled annealing over one sequence of batches a furnace."""

from collections.abc import Callable

from fabsched.core.run import Run
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.search.arrays import arrays_of
from fabsched.diffusion.search.chain import DiffusionChain
from fabsched.diffusion.search.dispatch import dispatch
from fabsched.solvers.annealing.driver import anneal


def search(run: Run[DiffusionProblem], cores: Callable[[], int] | None = None) -> None:
    """Dispatch a first schedule and anneal it. `cores` says how many chains may run just now."""
    data = arrays_of(run.problem)
    run.offer(dispatch(data))
    if len(data.lots):
        anneal(run, lambda seed: DiffusionChain(data, seed), cores)
