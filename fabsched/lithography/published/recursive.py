"""The recursive heuristic of Obeid, Dauzère-Pérès and Yugma (section 5.2), around `ett`."""

from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.published.list_rules import dispatch, shortest_threshold
from fabsched.lithography.rules import makespan_of, replay, timelines_of
from fabsched.problem import Schedule
from fabsched.run import Run


def recursive(run: Run[LithographyProblem]) -> None:
    """Give up in advance the lost qualification that helps most, for as long as one helps."""
    given_up: set[tuple[int, int]] = set()
    best = dispatch(run, shortest_threshold)
    rank = _rank(run.problem, best)
    while not run.should_stop():
        sacrifice = None
        for pair in sorted(_lost(run.problem, best) - given_up):
            schedule = dispatch(run, shortest_threshold, given_up | {pair})
            if run.should_stop():
                break
            if (new_rank := _rank(run.problem, schedule)) < rank:
                best, rank, sacrifice = schedule, new_rank, pair
        if sacrifice is None:
            break
        given_up.add(sacrifice)
    run.offer(best)


def _rank(problem: LithographyProblem, schedule: Schedule) -> tuple[int, int, int]:
    figures = replay(problem, schedule).figures
    return figures.unscheduled_weight, figures.disqualifications, figures.completion_time


def _lost(problem: LithographyProblem, schedule: Schedule) -> set[tuple[int, int]]:
    timelines = timelines_of(problem, schedule)
    makespan = makespan_of(timelines)
    return {
        (timeline.machine, family)
        for timeline in timelines
        for family in timeline.qualifications
        if timeline.lapses(family, makespan)
    }
