"""Minimising the queue-time overrun right after the breaches, while the score keeps its levels.

By the count of breaches alone, a lot that is just past its limit has nothing more to lose.
"""

from dataclasses import replace
from functools import partial

from fabsched.formats.overflow import LARGEST_COST
from fabsched.model.objective import Objective, Score
from fabsched.model.problem import Problem
from fabsched.run.run import Run, Solve, ToParent


def with_overrun_level(problem: Problem, latest_end: float) -> Problem:
    """The same problem if its first level is not the breaches, or if the sum could overflow.

    No plan needs to end after `latest_end`, which is in the instance's unit of time.
    """
    first, *later = problem.objective.asked
    if first != "queue_time_breaches":
        return problem
    objective = Objective([first, "queue_time_overrun", *later], problem.objective.units)
    guided = replace(problem, objective=objective)
    end = problem.min_makespan + problem.units.time.count(latest_end) + len(problem.operations)
    fits = guided.largest_totals(count=0, time=end).queue_time_overrun <= LARGEST_COST
    return guided if fits else problem


def solve_guided(run: Run, guided: Problem, solve: Solve) -> None:
    """`guided` is the run's problem `with_overrun_level`, and decides which schedule is best."""
    to_parent = ToParent(bound=partial(_implied_bound, run.first_bound), even_if_worse=True)
    solve(guide := run.child(guided, to_parent))
    if guide.is_optimal and not run.should_stop():
        _prove_or_refute(run, solve)


def _implied_bound(first_bound: Score, of_guide: Score) -> Score:
    """What the guide's bound says of a score that has no level for the overrun."""
    omitted, breaches, _, *later = of_guide
    if not breaches:  # With no breach there is no overrun, so both objectives agree.
        return omitted, breaches, *later
    # Each later level of the first bound holds by itself for the schedules that meet its first.
    floors = first_bound[2:] if omitted == first_bound[0] else [0] * len(later)
    return omitted, breaches, *floors


def _prove_or_refute(run: Run, solve: Solve) -> None:
    """Solve the true problem just for its bound, until the run's best meets it or is beaten."""

    def should_stop() -> bool:
        return proof.best.score < run.best.score or run.stop_requested()

    proof = run.child(run.problem, stop_requested=should_stop)
    proof.offer(run.best.schedule)
    solve(proof)
    run.prove(proof.bound)
