"""Moves lithography on in time: what a schedule becomes, and what it leaves behind."""

from dataclasses import replace
from functools import partial

from fabsched.lithography.problem import Family, LithographyProblem, Machine, Qualification
from fabsched.lithography.rules import Timeline, timelines_of
from fabsched.problem import Lot, Placement, Schedule
from fabsched.retiming import retime_by_machine


def retime(problem: LithographyProblem, schedule: Schedule) -> Schedule:
    return retime_by_machine(problem, schedule, partial(_follow, problem))


def advance(problem: LithographyProblem, committed: Schedule) -> LithographyProblem:
    """Times stay absolute, so a family that starts after 0 gets a negative idle time."""
    gone = {placement.lot for placement in committed}
    return replace(
        problem,
        machines=[_machine_after(timeline) for timeline in timelines_of(problem, committed)],
        lots=[lot for index, lot in enumerate(problem.lots) if index not in gone],
    )


def with_pacer(problem: LithographyProblem, end: int) -> LithographyProblem:
    counts, family = problem.objective.counts, len(problem.families)
    has_clocks = any(each.max_idle_time is not None for each in problem.families)
    if not (counts("makespan") or (counts("disqualifications") and has_clocks)):
        return problem
    return replace(
        problem,
        families=[*problem.families, Family("", 1, 0, None, None, None)],
        machines=[*problem.machines, Machine("", end - 1, family, {family: Qualification(1)})],
        lots=[*problem.lots, Lot("", family, 0, weight=0, omission_cost=1, processing_time=None)],
    )


def _follow(
    problem: LithographyProblem, machine: int, sequence: Schedule, waits: bool
) -> list[Placement]:
    timeline, kept = Timeline(problem, machine), []
    for lot, _, given in sequence:
        if (start := _start(timeline, lot, given if waits else 0)) is not None:
            timeline.run(lot, start)
            kept.append(Placement(lot, machine, start))
    return kept


def _start(timeline: Timeline, lot: int, given: int) -> int | None:
    """The first possible start from `given` on, or else the earliest; None if there is neither."""
    problem, family = timeline.problem, timeline.problem.lots[lot].family
    if (earliest := timeline.earliest_start(lot)) is None:
        return None
    start = max(given, earliest)
    if start > earliest and not timeline.is_valid(family, start):
        qual_run = problem.families[family].qual_run_time
        start = earliest if qual_run is None else max(start, timeline.set_up_at(family) + qual_run)
    if problem.horizon is None:
        return start
    latest = problem.horizon - problem.duration(lot, timeline.machine)
    return next((time for time in (start, earliest) if time <= latest), None)


def _machine_after(timeline: Timeline) -> Machine:
    machine = timeline.problem.machines[timeline.machine]
    if not timeline.visits:
        return machine
    qualifications = {
        family: Qualification(
            before.processing_time,
            idle_time=-timeline.last_start(family),
            idle_lots=timeline.idle_lots(family),
            lapsed=timeline.is_withdrawn(family),
        )
        for family, before in machine.qualifications.items()
    }
    return Machine(machine.id, timeline.free_at, timeline.current_family, qualifications)
