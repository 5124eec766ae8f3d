"""Diffusion's general methods: `auto`, `search` and `cp-sat`."""

from fabsched.core.run import Run
from fabsched.diffusion import exact
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.search import search
from fabsched.diffusion.search.arrays import arrays_of
from fabsched.diffusion.search.dispatch import dispatch
from fabsched.solvers.portfolio import search_and_prove
from fabsched.solvers.rolling_horizon.sweep import prove_or_roll

__all__ = ["auto", "cp_sat", "search"]


def auto(run: Run[DiffusionProblem]) -> None:
    """Search, with a proof beside it if one has a chance."""
    if exact.has_chance(run.problem, run.seconds_left):
        search_and_prove(run, search, exact.prove)
    else:
        search(run)


def cp_sat(run: Run[DiffusionProblem]) -> None:
    """Improve a dispatched schedule by exact models alone."""
    run.offer(dispatch(arrays_of(run.problem)))
    prove_or_roll(run, exact.prove, exact.has_chance(run.problem, run.seconds_left))
