"""What the driver asks of a kind's search."""

from typing import NamedTuple, Protocol

from fabsched.annealing.pricing import Prices, Scales
from fabsched.objective import Score
from fabsched.problem import Schedule


class Slice(NamedTuple):
    """A few milliseconds of annealing."""

    moves: int
    temperature: float
    cooling: float  # the temperature's factor after each move
    prices: Prices
    may_omit: bool  # whether a move may take a lot off the schedule
    grudge: float = 0.0  # how much dearer to make the losses that the walk has settled for


class Chain(Protocol):
    """One thread's walk from schedule to schedule."""

    scales: Scales

    def load(self, schedule: Schedule) -> None:
        """Go on from this valid schedule."""

    def advance(self, work: Slice) -> Score | None:
        """Make the moves, and give the score where they end; None if a rule is broken there."""

    def best_score(self) -> Score: ...

    def best_schedule(self) -> Schedule: ...
