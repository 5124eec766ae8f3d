"""Compiled annealing for lots with routes, on serial and batch machines together."""

from collections.abc import Callable

from fabsched.run.run import Run
from fabsched.search.annealing.driver import anneal
from fabsched.search.routes.arrays import arrays_of
from fabsched.search.routes.chain import RouteChain
from fabsched.search.routes.dispatch import dispatch


def offer_first_schedule(run: Run) -> None:
    """Each lot in turn, most urgent first, at its earliest places."""
    if run.problem.operations:
        run.offer(dispatch(run, arrays_of(run.problem)))


def search(run: Run, cores: Callable[[], int] | None = None) -> None:
    """Dispatch a first schedule and anneal it. `cores` says how many chains may run just now."""
    if run.problem.operations:
        data = arrays_of(run.problem)
        run.offer(dispatch(run, data))
        if not run.should_stop():
            anneal(run, lambda seed: RouteChain(run, data, seed), cores)
