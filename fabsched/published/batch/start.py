"""What all five methods start from, which the paper leaves open."""

from collections.abc import Callable
from contextlib import suppress

from fabsched.exact.cpsat import Formulation, minimise
from fabsched.model.problem import Problem
from fabsched.published.batch.sizes import last_end
from fabsched.run.run import OutOfTime, Run
from fabsched.schedules.builder import evaluate
from fabsched.search.batch.arrays import arrays_of
from fabsched.search.batch.dispatch import dispatch


def offer_first_schedule(run: Run) -> None:
    """The search's dispatched schedule."""
    run.offer(dispatch(arrays_of(run.problem)))


def solve_model(run: Run, build: Callable[[Run], Formulation]) -> None:
    """Close the levels in order, from the first schedule."""
    offer_first_schedule(run)
    with suppress(OutOfTime):
        minimise(run, build(run), run.threads, run.bound)


def model_horizon(run: Run) -> int:
    """Late enough for an optimal schedule, and for the warm start."""
    warm_start = evaluate(run.problem, run.best.schedule)
    return max(last_end(run.problem), warm_start.totals.makespan)


def furnaces_for(problem: Problem, lot: int) -> list[int]:
    """Those that have room for the lot."""
    family, size = problem.operations[lot].family, problem.operations[lot].size
    return [m for m in range(len(problem.machines)) if size <= problem.room(m, family)]
