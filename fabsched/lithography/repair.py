"""Fits an earlier schedule to today's problem."""

from collections.abc import Container
from functools import partial

from fabsched.core.problem import Schedule
from fabsched.core.repair import keeping_most_lots
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.problem import LithographyProblem


def repair(problem: LithographyProblem, schedule: Schedule) -> Schedule:
    """A lot starts as given or as soon after as it can, else as early as it can, or drops out."""
    return keeping_most_lots(schedule, partial(_follow, problem))


def _follow(problem: LithographyProblem, schedule: Schedule, hurried: Container[int]) -> Schedule:
    builder = LithographyBuilder(problem)
    for load, given in builder.loads_of(schedule):
        if given.machine in hurried or not builder.append(load, given.machine, given.start):
            builder.append(load, given.machine)
    return builder.schedule
