"""Compiled annealing over one sequence of lots a machine."""

from collections.abc import Callable

from fabsched.run.run import Run
from fabsched.search.annealing.driver import anneal, anneal_together
from fabsched.search.annealing.memetic import MemeticAnnealer
from fabsched.search.identical_machines import descent_for
from fabsched.search.serial.arrays import arrays_of
from fabsched.search.serial.chain import SerialChain
from fabsched.search.serial.dispatch import dispatch


def search(run: Run, cores: Callable[[], int] | None = None) -> None:
    """Dispatch a first schedule and anneal it. `cores` says how many chains may run just now."""
    data = arrays_of(run.problem)
    run.offer(dispatch(data, run.should_stop))

    def new_chain(seed: int) -> SerialChain:
        return SerialChain(data, seed, descent_for(run.problem, seed))

    if not len(data.placeable) or run.should_stop():
        return
    if not data.has_reticles and (len(data.machines) == 1 or descent_for(run.problem, 0)):
        anneal(run, new_chain, cores, MemeticAnnealer)
    else:
        anneal_together(run, new_chain, cores)
