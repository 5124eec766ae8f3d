"""Fits an earlier schedule to today's problem."""

from collections.abc import Container
from functools import partial
from itertools import product

from fabsched.core.problem import Schedule
from fabsched.core.repair import keeping_most_lots
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.problem import LithographyProblem


def repair(problem: LithographyProblem, schedule: Schedule) -> Schedule:
    """A lot starts as given or as soon after as it can, else as early as it can, or drops out.

    It keeps its copy of the reticle if it can.
    """
    return keeping_most_lots(schedule, partial(_follow, problem))


def _follow(problem: LithographyProblem, schedule: Schedule, hurried: Container[int]) -> Schedule:
    builder = LithographyBuilder(problem)
    for load, given in builder.loads_of(schedule):
        starts = (0,) if given.machine in hurried else (given.start, 0)
        for not_before, reticle in product(starts, dict.fromkeys([given.reticle, None])):
            if builder.append(
                load,
                given.machine,
                not_before,
                reticle if problem.lots[given.lot].reticles else None,
            ):
                break
    return builder.schedule
