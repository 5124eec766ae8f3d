"""A schedule together with the work of judging it, so that nothing is judged twice."""

from typing import NamedTuple, Self

from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.schedules.builder import Builder
from fabsched.schedules.outcome import Outcome


class Solution(NamedTuple):
    """A schedule with its score, its outcome and the builder that placed it."""

    score: Score
    schedule: Schedule
    outcome: Outcome
    built: Builder

    @classmethod
    def of(cls, built: Builder) -> Self:
        """What a builder has placed."""
        outcome = built.outcome()
        return cls(outcome.score, built.schedule, outcome, built)
