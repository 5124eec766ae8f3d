"""One solve in progress: what every method is given, and how it answers."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple

from fabsched.container import usable_cores
from fabsched.kind import Kind, ProblemT
from fabsched.objective import Score
from fabsched.problem import Schedule
from fabsched.schema.options import Options

REPORTING_SECONDS_A_LOT = 4e-5  # kept back from the time limit, to check and write the result


class Solution(NamedTuple):
    score: Score
    schedule: Schedule


@dataclass
class Run(Generic[ProblemT]):
    """A method is a function of a Run. It offers schedules and proves bounds, from any thread,
    until `should_stop()` holds. The empty schedule is always valid, so there is always a best.
    """

    kind: Kind[ProblemT]
    problem: ProblemT
    options: Options
    on_change: Callable[[Solution, Score], None] = lambda best, bound: None
    stop_requested: Callable[[], bool] = lambda: False
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.best = self._checked([])
        self.bound = self.kind.lower_bound(self.problem)
        self.threads = self.options.threads or usable_cores()
        self.improved_at = 0.0
        self._lock = threading.Lock()
        self._abandoned = False
        self.keeps_order = False  # whether `offer` may change nothing but times

    def offer(self, schedule: Schedule) -> Score:
        """Check a schedule, take out needless waiting, and keep it if it is the best so far."""
        tighten = self.kind.close_up if self.keeps_order else self.kind.tighten
        solution = self._checked(tighten(self.problem, schedule))
        with self._lock:
            if solution.score < self.best.score:
                self.best, self.improved_at = solution, self.elapsed
                self._announce()
        return solution.score

    def prove(self, bound: Score) -> None:
        """Record that no schedule scores below `bound`, compared left to right."""
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._announce()

    def abandon(self) -> None:
        """Make every thread of this run stop."""
        self._abandoned = True

    def should_stop(self) -> bool:
        return self.is_optimal or self.seconds_left <= 0 or self._abandoned or self.stop_requested()

    @property
    def is_optimal(self) -> bool:
        return self.best.score == self.bound

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        limit = self.options.time_limit
        reporting = min(limit / 2, REPORTING_SECONDS_A_LOT * len(self.problem.lots))
        return limit - reporting - self.elapsed

    def _checked(self, schedule: Schedule) -> Solution:
        outcome = self.kind.replay(self.problem, schedule)
        if outcome.breaches:
            raise RuntimeError(f"{self.options.method} broke a rule: {outcome.breaches[0]}")
        return Solution(self.problem.objective.score(outcome.figures), schedule)

    def _announce(self) -> None:
        if self.best.score < self.bound:
            raise RuntimeError(f"the bound {self.bound} is above a score of {self.best.score}")
        self.on_change(self.best, self.bound)


Solve = Callable[[Run[Any]], None]
Proof = Callable[[Run[ProblemT], int], None]  # it is told how many cores it may use
