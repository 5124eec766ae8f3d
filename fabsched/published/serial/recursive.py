"""The recursive heuristic of Obeid, Dauzère-Pérès and Yugma (section 5.2), around `ett`."""

from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.published.serial.list_rules import dispatch, shortest_threshold
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder


def recursive(run: Run) -> None:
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


def _rank(problem: Problem, schedule: Schedule) -> tuple[int, int, int]:
    totals = Builder.replay(problem, schedule).outcome().totals
    return totals.unscheduled_weight, totals.disqualifications, totals.completion_time


def _lost(problem: Problem, schedule: Schedule) -> set[tuple[int, int]]:
    built = Builder.replay(problem, schedule)
    makespan = built.makespan
    return {
        (machine, family)
        for machine, clocks in enumerate(built.clocks)
        for family in problem.machines[machine].qualifications
        if clocks.lapses(family, makespan)
    }
