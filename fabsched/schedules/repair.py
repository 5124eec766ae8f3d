"""Fits an earlier schedule to today's problem."""

from collections import Counter
from collections.abc import Container
from itertools import product

from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.rules.batches import loads_of
from fabsched.rules.links import closed_steps, left_open
from fabsched.schedules.batch_repair import follow_batch
from fabsched.schedules.builder import Builder


def repair(problem: Problem, schedule: Schedule) -> Schedule:
    """Any schedule made valid: lots start as given or as soon after as they can, or drop out.

    A machine keeps its given starts, unless starting sooner would keep more of its lots.
    """
    as_given = _follow(problem, schedule, ())
    if len(as_given) == len(schedule):
        return as_given
    kept = _count_by_machine(as_given)
    sooner = _follow(problem, schedule, _count_by_machine(schedule) - kept)
    gaining = _count_by_machine(sooner) - kept
    return max(as_given, _follow(problem, schedule, gaining), key=len) if gaining else as_given


def without_open_links(problem: Problem, schedule: Schedule) -> Schedule:
    """A schedule that is valid but for links that it leaves open, less the steps that open them."""
    while problem.links:
        kept = {placement.operation for placement in schedule}
        if not any(left_open(problem, kept)):
            break
        for lot in problem.lots:
            stop = next((index for index in lot if index not in kept), lot.stop)
            kept.difference_update(range(closed_steps(problem, lot, stop).stop, lot.stop))
        schedule = [p for p in schedule if p.operation in kept]
        schedule = _follow(problem, schedule, (), may_top_up=False)
    return schedule


def _follow(
    problem: Problem, schedule: Schedule, hurried: Container[int], may_top_up: bool = True
) -> Schedule:
    """The hurried machines ignore the schedule's starts, and run as early as they can."""
    builder, taken = Builder(problem), {placement.operation for placement in schedule}
    if not may_top_up:
        taken = set(range(len(problem.operations)))
    for load, given in loads_of(problem, schedule):
        not_before = 0 if given.machine in hurried else given.start
        if problem.machines[given.machine].runs_batches:
            follow_batch(builder, load, given.machine, not_before, taken)
        else:
            _follow_operation(builder, given, not_before)
    return builder.schedule


def _follow_operation(builder: Builder, given: Placement, not_before: int) -> None:
    """It takes another copy of its reticle, or else starts sooner, before it drops out."""
    has_copy = given.reticle is not None and builder.problem.operations[given.operation].reticles
    for start, reticle in product((not_before, 0), (given.reticle, None) if has_copy else (None,)):
        if builder.append([given.operation], given.machine, start, reticle):
            return


def _count_by_machine(schedule: Schedule) -> Counter[int]:
    return Counter(placement.machine for placement in schedule)
