"""Bounds that hold for an instance of any size."""

from fabsched.lithography.problem import LithographyProblem
from fabsched.objective import Figures, Score


def lower_bound(problem: LithographyProblem) -> Score:
    return problem.objective.score(Figures())
