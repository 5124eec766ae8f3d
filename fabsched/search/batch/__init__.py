"""Compiled annealing over one sequence of batches a furnace."""

from collections.abc import Callable

from fabsched.run.run import Run
from fabsched.search.annealing.driver import anneal_together
from fabsched.search.batch.arrays import arrays_of
from fabsched.search.batch.chain import BatchChain
from fabsched.search.batch.dispatch import dispatch


def search(run: Run, cores: Callable[[], int] | None = None) -> None:
    """Dispatch a first schedule and anneal it. `cores` says how many chains may run just now."""
    data = arrays_of(run.problem)
    run.offer(dispatch(data))
    if len(data.lots) and not run.should_stop():
        anneal_together(run, lambda seed: BatchChain(data, seed), cores)
