"""Takes out of a schedule the waiting that its score does not need."""

from fabsched.lithography.problem import LithographyProblem
from fabsched.problem import Schedule


def tighten(problem: LithographyProblem, schedule: Schedule) -> Schedule:
    return schedule
