"""What all five methods start from, which the paper leaves open."""

from collections.abc import Callable
from contextlib import suppress

from fabsched.cpsat import Formulation, OutOfTime, minimise
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.published.sizes import last_end
from fabsched.diffusion.search.area import area_of
from fabsched.diffusion.search.dispatch import dispatch
from fabsched.run import Run


def offer_first_schedule(run: Run[DiffusionProblem]) -> None:
    run.offer(dispatch(area_of(run.problem)))


def solve_model(
    run: Run[DiffusionProblem], build: Callable[[Run[DiffusionProblem]], Formulation]
) -> None:
    offer_first_schedule(run)
    with suppress(OutOfTime):
        minimise(run, build(run), run.threads, run.bound)


def model_horizon(run: Run[DiffusionProblem]) -> int:
    """Late enough for an optimal schedule, and for the warm start."""
    warm_start = run.kind.replay(run.problem, run.best.schedule)
    return max(last_end(run.problem), warm_start.figures.makespan)


def furnaces_for(problem: DiffusionProblem, lot: int) -> list[int]:
    family, size = problem.lots[lot].family, problem.lots[lot].size
    return [m for m in range(len(problem.machines)) if size <= problem.room(m, family)]
