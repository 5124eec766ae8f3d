"""The recursive heuristic of Obeid, Dauzère-Pérès and Yugma (section 5.2), around `ett`."""

from fabsched.core.problem import Schedule
from fabsched.core.run import Run
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.published.list_rules import dispatch, shortest_threshold


def recursive(run: Run[LithographyProblem]) -> None:
    """Give up in advance the lost qualification that helps most, for as long as one helps."""
    given_up: set[tuple[int, int]] = set()
    best = dispatch(run, shortest_threshold)
    rank = _rank(run.problem, best)
    while not run.should_stop():
        chosen = None
        for pair in sorted(_lost(run.problem, best) - given_up):
            schedule = dispatch(run, shortest_threshold, given_up | {pair})
            if run.should_stop():
                break
            if (new_rank := _rank(run.problem, schedule)) < rank:
                best, rank, chosen = schedule, new_rank, pair
        if chosen is None:
            break
        given_up.add(chosen)
    run.offer(best)


def _rank(problem: LithographyProblem, schedule: Schedule) -> tuple[int, int, int]:
    totals = LithographyBuilder.replay(problem, schedule).outcome().totals
    return totals.unscheduled_weight, totals.disqualifications, totals.completion_time


def _lost(problem: LithographyProblem, schedule: Schedule) -> set[tuple[int, int]]:
    built = LithographyBuilder.replay(problem, schedule)
    makespan = built.makespan
    return {
        (machine, family)
        for machine, clocks in enumerate(built.clocks)
        for family in problem.machines[machine].qualifications
        if clocks.lapses(family, makespan)
    }
