"""Guiding a workshop's solve by its queue times, while the score keeps its levels and its limits.

By the count of breaches alone, a lot that is just past its limit has nothing more to lose.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from fabsched.formats.overflow import LARGEST_COST
from fabsched.model.objective import Objective, Score
from fabsched.model.problem import Problem
from fabsched.run.run import Run, Solve, Timing, ToParent
from fabsched.schedules.subproblem import costlier_to_omit
from fabsched.schema.options import Level

BREACHES, OVERRUN = "queue_time_breaches", "queue_time_overrun"


class Guidance(NamedTuple):
    """What a workshop wants of a plan, beyond its score."""

    minimise_overrun: bool = False
    margin: float = 0  # in the instance's unit of time
    put_off_lots: Collection[str] = ()  # Their next steps start as soon as their links allow.
    overdue_lots: Mapping[str, float] = {}  # by how long their running steps are overdue


def guided_problem(problem: Problem, guidance: Guidance, latest_end: float) -> Problem:
    """The same problem if there is nothing to guide, or if a sum could overflow.

    No plan needs to end after `latest_end`, which is in the instance's unit of time.
    """
    guided = _with_running_links_first(_expecting_later(problem, guidance.overdue_lots))
    guided = _hurrying(guided, guidance.put_off_lots)
    if guidance.margin and any(own.links or own.fixed_limits for own in problem.operations):
        guided = replace(guided, queue_time_margin=problem.units.time.count(guidance.margin))
    asked = problem.objective.asked
    is_urged = guided.queue_time_margin or guidance.put_off_lots
    is_wanted = is_urged or (guidance.minimise_overrun and asked[0] == BREACHES)
    if is_wanted and (levels := _with_overrun_level(problem.objective)) != list(asked):
        guided = replace(guided, objective=Objective(levels, problem.objective.units))
    if guided is problem:
        return problem
    end = problem.min_makespan + problem.units.time.count(latest_end) + len(problem.operations)
    largest = guided.largest_totals(count=0, time=end)
    largest_sum = max(largest.queue_time_overrun, largest.unscheduled_weight)
    return guided if max(largest_sum, *guided.objective.score(largest)) <= LARGEST_COST else problem


def solve_guided(run: Run, guided: Problem, solve: Solve, timing: Timing) -> None:
    """`guided` decides which schedule is best, so the run's own timing must keep its times."""
    to_parent = ToParent(bound=partial(_implied_bound, run, guided), even_if_worse=True)
    solve(guide := run.child(guided, to_parent, timing=timing))
    if guide.is_optimal and not run.should_stop():
        _prove_or_refute(run, solve, timing)


def _with_overrun_level(objective: Objective) -> list[Level]:
    """The breaches and then the overrun, where the objective first counts either, or else last."""
    asked, levels = list(objective.asked), objective.levels[1:]
    counting = (n for n, v in enumerate(levels) if v.queue_time_breaches or v.queue_time_overrun)
    if (first := next(counting, None)) is None:
        return [*asked, BREACHES, OVERRUN]
    if levels[first].queue_time_overrun:  # No margin is worth another lot's limit.
        asked.insert(first, BREACHES)
    elif asked[first + 1 : first + 2] != [OVERRUN]:
        asked.insert(first + 1, OVERRUN)
    return asked


def _expecting_later(problem: Problem, overdue: Mapping[str, float]) -> Problem:
    """Each comes as late again, and with no limit, or a batch would wait for it for ever."""
    if not overdue:
        return problem
    operations = list(problem.operations)
    for first, *_ in problem.lots:
        if late := overdue.get((own := operations[first]).lot):
            release = own.release + problem.units.time.count(late)
            operations[first] = replace(own, release=release, start_by=None, later_limits=())
    return replace(problem, operations=operations)


def _hurrying(problem: Problem, lots: Collection[str]) -> Problem:
    """Their next steps are past a limit already, so each moment of waiting adds to the overrun.

    Their links and all running clocks count twice, so that the hurry uses up no margin.
    """
    if not lots:
        return problem
    operations = [
        replace(own, later_limits=(*own.later_limits, *own.fixed_limits))
        if own.fixed_limits
        else own
        for own in problem.operations
    ]
    for first, *later in problem.lots:
        if operations[first].lot in lots and operations[first].start_by is None:
            operations[first] = replace(operations[first], start_by=-1)
            for index in later:
                operations[index] = replace(operations[index], links=operations[index].links * 2)
    return replace(problem, operations=operations)


def _with_running_links_first(problem: Problem) -> Problem:
    """Where a horizon leaves no room for all, the lots whose clocks run are the last to go."""
    running = {own.lot for own in problem.operations if own.fixed_limits}
    if problem.horizon is None or not (problem.links and running):
        return problem
    others = sum(own.omission_cost for own in problem.operations if own.lot not in running)
    return costlier_to_omit(problem, dict.fromkeys(running, others))


def _implied_bound(run: Run, guided: Problem, of_guide: Score) -> Score:
    """What the guide's bound says of the run's score."""
    problem, first_bound = run.problem, run.first_bound
    if guided.operations is not problem.operations:
        return first_bound
    is_plain = guided.objective.asked == [BREACHES, OVERRUN, *problem.objective.asked[1:]]
    if guided.queue_time_margin or not is_plain:
        levels = zip(problem.objective.levels, guided.objective.levels, strict=False)
        shared = len([*takewhile(lambda p: p[0] == p[1] and not p[0].queue_time_overrun, levels)])
        return *of_guide[:shared], *[0] * (len(first_bound) - shared)
    omitted, breaches, _, *later = of_guide
    if not breaches:  # With no breach there is no overrun, so both objectives agree.
        return omitted, breaches, *later
    # Each later level of the first bound holds by itself for the schedules that meet its first.
    floors = first_bound[2:] if omitted == first_bound[0] else [0] * len(later)
    return omitted, breaches, *floors


def _prove_or_refute(run: Run, solve: Solve, timing: Timing) -> None:
    """Solve the true problem just for its bound, until the run's best meets it or is beaten."""

    def should_stop() -> bool:
        return proof.best.score < run.best.score or run.stop_requested()

    proof = run.child(run.problem, stop_requested=should_stop, timing=timing)
    proof.offer(run.best.schedule)
    solve(proof)
    run.prove(proof.bound)
