"""A schedule together with the work of judging it, so that nothing is judged twice."""

from typing import Any, NamedTuple, Self

from fabsched.core.builder import Builder
from fabsched.core.objective import Score
from fabsched.core.outcome import Outcome
from fabsched.core.problem import Schedule


class Solution(NamedTuple):
    """A schedule with its score, its outcome and the builder that placed it."""

    score: Score
    schedule: Schedule
    outcome: Outcome
    built: Builder[Any]

    @classmethod
    def of(cls, built: Builder[Any]) -> Self:
        """What a builder has placed."""
        outcome = built.outcome()
        return cls(outcome.score, built.schedule, outcome, built)
