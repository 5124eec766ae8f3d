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
        has_copy = given.reticle is not None and problem.lots[given.lot].reticles
        reticles: list[int | None] = [given.reticle, None] if has_copy else [None]
        for not_before, reticle in product(starts, reticles):
            if builder.append(load, given.machine, not_before, reticle):
                break
    return builder.schedule
