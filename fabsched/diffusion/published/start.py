"""What all five methods start from, which the paper leaves open."""

from collections.abc import Callable
from contextlib import suppress

from fabsched.core.run import OutOfTime, Run
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.published.sizes import last_end
from fabsched.diffusion.search.arrays import arrays_of
from fabsched.diffusion.search.dispatch import dispatch
from fabsched.solvers.cpsat import Formulation, minimise


def offer_first_schedule(run: Run[DiffusionProblem]) -> None:
    """The search's dispatched schedule."""
    run.offer(dispatch(arrays_of(run.problem)))


def solve_model(
    run: Run[DiffusionProblem], build: Callable[[Run[DiffusionProblem]], Formulation]
) -> None:
    """Close the levels in order, from the first schedule."""
    offer_first_schedule(run)
    with suppress(OutOfTime):
        minimise(run, build(run), run.threads, run.bound)


def model_horizon(run: Run[DiffusionProblem]) -> int:
    """Late enough for an optimal schedule, and for the warm start."""
    warm_start = run.kind.evaluate(run.problem, run.best.schedule)
    return max(last_end(run.problem), warm_start.totals.makespan)


def furnaces_for(problem: DiffusionProblem, lot: int) -> list[int]:
    """Those that have room for the lot."""
    family, size = problem.lots[lot].family, problem.lots[lot].size
    return [m for m in range(len(problem.machines)) if size <= problem.room(m, family)]
