"""Compiled annealing over one sequence of batches a furnace."""

from collections.abc import Callable

from fabsched.annealing.driver import anneal
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.search.area import area_of
from fabsched.diffusion.search.chain import DiffusionChain
from fabsched.diffusion.search.dispatch import dispatch
from fabsched.run import Run


def search(run: Run[DiffusionProblem], cores: Callable[[], int] | None = None) -> None:
    area = area_of(run.problem)
    run.offer(dispatch(area))
    if len(area.lots):
        anneal(run, lambda seed: DiffusionChain(area, seed), cores)
