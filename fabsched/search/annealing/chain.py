"""What the driver asks of the serial and the batch search."""

from typing import NamedTuple, Protocol

from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.search.shared.scalarisation import Scales, Weights


class Slice(NamedTuple):
    """A few milliseconds of annealing."""

    moves: int
    temperature: float
    cooling: float  # the temperature's factor after each move
    weights: Weights
    may_omit: bool  # whether a move may take a lot off the schedule


class Chain(Protocol):
    """One thread's Markov chain, which moves from schedule to schedule."""

    scales: Scales
    activity: float  # of the last slice: the mean change of energy a move, in temperatures

    def load(self, schedule: Schedule) -> None:
        """Go on from this valid schedule."""

    def advance(self, work: Slice) -> Score | None:
        """Make the moves, and give the score where they end; None if a rule is broken there."""

    def descend(self) -> None:
        """After a cooling: improve the schedule by larger steps than moves, if it knows any."""
        return

    def penalise(self, step: float) -> None:
        """Before each slice: raise the penalties of guided local search, or with 0 reset them."""

    def steer(self, weights: Weights, target: int, strength: float, is_fresh: bool) -> Weights:
        """Add a slope towards a target for the makespan. A fresh cooling may aim below it."""

    def best_score(self) -> Score:
        """Of the best valid schedule that the chain has passed through."""

    def best_schedule(self) -> Schedule:
        """The schedule that has the best score."""
