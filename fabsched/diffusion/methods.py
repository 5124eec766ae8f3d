"""Diffusion's own three methods."""

from fabsched.diffusion import exact
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.search import search
from fabsched.diffusion.search.area import area_of
from fabsched.diffusion.search.dispatch import dispatch
from fabsched.portfolio import search_and_prove
from fabsched.run import Run
from fabsched.sweeping import prove_or_roll

__all__ = ["auto", "cp_sat", "search"]


def auto(run: Run[DiffusionProblem]) -> None:
    if exact.has_chance(run.problem, run.seconds_left):
        search_and_prove(run, search, exact.prove)
    else:
        search(run)


def cp_sat(run: Run[DiffusionProblem]) -> None:
    run.offer(dispatch(area_of(run.problem)))
    prove_or_roll(run, exact.prove, exact.has_chance(run.problem, run.seconds_left))
