"""Solving behind the first loads that rollouts choose, with the lots still to come in mind."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name

from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.rollout.forecast import Forecast
from fabsched.run.run import Run, ToParent
from fabsched.schedules.builder import evaluate
from fabsched.schedules.refill import timing_behind
from fabsched.schedules.repair import repair

FIRST_LOADS = "fabsched.rollout.choosing:first_loads"  # by path, as it loads numba


def solve_with_foresight(
    run: Run,
    forecast: Forecast,
    frozen: Schedule,
    earlier: Schedule,
    guided: Callable[[Problem], Problem],
    solve_behind: Callable[[Run, Schedule], None],
) -> None:
    """The run's timing must keep waits. Its score can get worse as well as better.

    No known lot is left out, or starts after its queue time, for the sake of later ones.
    """
    first_loads = resolve_name(FIRST_LOADS)
    problem, first = first_loads(run, forecast, frozen, earlier, _at_half_time(run))
    has_chosen = problem is not run.problem
    has_limits = run.problem.objective.asked[0] == "queue_time_breaches"
    to_parent = ToParent(partial(repair, run.problem), even_if_worse=True)
    stop = _at_half_time(run) if has_chosen and has_limits else None
    solve_behind(run.child(guided(problem), to_parent, stop, timing_behind(first)), first)
    if not has_chosen:
        return
    guide = guided(run.problem)
    levels = 1 + has_limits + (guide is not run.problem)  # A guide adds the overrun.
    harm = evaluate(guide, run.best.schedule).score[:levels]
    if harm[0] > run.bound[0] or any(harm[1:]):
        stop = None if stop else lambda: True  # With no time kept back, its first schedule.
        solve_behind(plain := run.child(guide, None, stop, timing_behind(frozen)), frozen)
        if plain.best.score[:levels] < harm:
            run.offer(plain.best.schedule, even_if_worse=True)


def _at_half_time(run: Run) -> Callable[[], bool]:
    deadline = run.elapsed + run.seconds_left / 2
    return lambda: run.elapsed > deadline or run.stop_requested()
