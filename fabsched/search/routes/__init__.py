"""Compiled annealing for lots with routes, on serial and batch machines together."""

from collections.abc import Callable

from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.run.run import Run
from fabsched.search.annealing.driver import anneal
from fabsched.search.routes.arrays import arrays_of
from fabsched.search.routes.chain import RouteChain
from fabsched.search.routes.tuning.dispatch import dispatch
from fabsched.search.routes.tuning.scales import scales_of


def first_schedule(problem: Problem) -> Schedule:
    """Each lot in turn, most urgent first, at its earliest places."""
    return dispatch(problem, arrays_of(problem)) if problem.operations else []


def search(run: Run, cores: Callable[[], int] | None = None) -> None:
    """Dispatch a first schedule and anneal it. `cores` says how many chains may run just now."""
    problem = run.problem
    if problem.operations:
        data = arrays_of(problem)
        run.offer(dispatch(problem, data))
        scales = scales_of(data, run.bound[0])
        anneal(run, lambda seed: RouteChain(problem, data, scales, seed), cores)
