"""One solve in progress: what every method is given, and how it answers."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from fabsched.bounds import lower_bound
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.run.container import usable_cores
from fabsched.run.solution import Solution
from fabsched.schedules.builder import Builder
from fabsched.schedules.refill import refill_and_shift
from fabsched.schedules.repair import without_open_links
from fabsched.schema.options import Options

POLL_SECONDS = 0.01
REPORTING_SECONDS_PER_LOT = 4e-5  # kept back from the time limit, to check and write the result

Timing = Callable[[Problem, Schedule], Builder]


class ToParent(NamedTuple):
    """How a child run's best schedule, and perhaps its bound, become its parent's."""

    schedule: Callable[[Schedule], Schedule] = lambda schedule: schedule
    bound: Callable[[Score], Score] | None = None
    even_if_worse: bool = False  # The child then decides which schedule is best.


class OutOfTime(Exception):
    """The run has stopped, so the work in hand is of no more use."""


@dataclass
class Run:
    """The best schedule, the bound and the clock of one solve.

    A method is a function of a Run. It offers schedules and proves bounds, from any thread,
    until `should_stop()` holds. The empty schedule is always valid, so there is always a best.
    """

    problem: Problem
    options: Options
    timing: Timing = refill_and_shift
    """How `offer` places a schedule: `left_shift` keeps its loads, `Builder.replay` its times."""
    on_change: Callable[[Solution, Score], None] = lambda best, bound: None
    stop_requested: Callable[[], bool] = lambda: False
    started: float = field(default_factory=time.monotonic)
    writing_seconds: float = 0
    """What the result's parts other than its rows will take to write."""

    def __post_init__(self) -> None:
        self.best = self.checked(Builder(self.problem))
        self.bound = self.first_bound = lower_bound(self.problem)
        self.threads = self.options.threads or usable_cores()
        self._lock = threading.Lock()
        self._abandoned = False
        self.offer_seconds = 0.0  # of processor time, that the last offer took
        self._turn_ends_at = inf

    def child(
        self,
        problem: Problem,
        to_parent: ToParent | None = None,
        stop_requested: Callable[[], bool] | None = None,
        timing: Timing | None = None,
    ) -> "Run":
        """A run on another problem, on the same clock. What is not given is this run's."""
        passed_on = None

        def pass_on(best: Solution, bound: Score) -> None:
            nonlocal passed_on
            if to_parent and best is not passed_on:
                passed_on = best
                self.offer(to_parent.schedule(best.schedule), to_parent.even_if_worse)
            if to_parent and to_parent.bound:
                self.prove(to_parent.bound(bound))

        stop = stop_requested or self.stop_requested
        timing = timing or self.timing
        return Run(problem, self.options, timing, pass_on, stop, self.started, self.writing_seconds)

    def offer(self, schedule: Schedule, even_if_worse: bool = False) -> Score:
        """Check a schedule, take out needless waiting, and keep it if it is the best so far."""
        if schedule == (best := self.best).schedule and not even_if_worse:
            return best.score
        started = time.thread_time()
        schedule = without_open_links(self.problem, schedule)
        solution = self.checked(self.timing(self.problem, schedule))
        self.keep(solution, even_if_worse)
        self.offer_seconds = time.thread_time() - started
        return solution.score

    def keep(self, solution: Solution, even_if_worse: bool = False) -> None:
        """Like `offer`, for what a run with the same problem and timing has checked."""
        with self._lock:
            if even_if_worse or solution.score < self.best.score:
                self.best = solution
                self.announce()

    def prove(self, bound: Score) -> None:
        """Record that no schedule scores less than `bound`, compared left to right."""
        with self._lock:
            if bound[0] == self.first_bound[0]:
                # From the first level that its floor beats, the rest of the bound says nothing.
                floors = self.first_bound
                bound = max(bound[:kept] + floors[kept:] for kept in range(len(bound) + 1))
            if bound > self.bound:
                self.bound = bound
                self.announce()

    def raise_floor(self, level: int, least: int) -> None:
        """Record that this level is at least that in all schedules that meet the first level.

        `first_bound` holds such a floor for each later level.
        """
        floors = self.first_bound
        self.first_bound = *floors[:level], max(floors[level], least), *floors[level + 1 :]
        self.prove(self.bound)

    def announce(self) -> None:
        """Tell `on_change` of the best schedule and the bound, as each change of them does."""
        if self.best.score < self.bound:
            raise RuntimeError(f"the bound {self.bound} is above a score of {self.best.score}")
        self.on_change(self.best, self.bound)

    def abandon(self) -> None:
        """Make every thread of this run stop."""
        self._abandoned = True

    def should_stop(self) -> bool:
        """Whether the best is proven, the time is up, or someone has asked for a stop."""
        return self.is_optimal or self.seconds_left <= 0 or self._abandoned or self.stop_requested()

    def is_done(self) -> bool:
        """Whether it should stop, and no first schedule could place more than its best does."""
        return self.best.score[0] == self.bound[0] and self.should_stop()

    def check_time(self) -> None:
        """Raise OutOfTime if the run should stop."""
        if self.should_stop():
            raise OutOfTime

    @contextmanager
    def watching(
        self, interrupt: Callable[[], object], is_over: Callable[[], bool] = lambda: False
    ) -> Iterator[None]:
        """For compiled code: a thread keeps calling `interrupt` once it is time to stop."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(POLL_SECONDS):
                if self.should_stop() or is_over():
                    interrupt()

        watcher = threading.Thread(target=watch, name="watcher", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()

    @contextmanager
    def turn(self, seconds: float) -> Iterator[None]:
        """Within this, the time is up after at most `seconds`."""
        self._turn_ends_at = self.elapsed + seconds
        try:
            yield
        finally:
            self._turn_ends_at = inf

    @property
    def is_optimal(self) -> bool:
        """Whether the best schedule meets the bound."""
        return self.best.score == self.bound

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        """For the method, which must leave time to write the result."""
        limit = self.options.time_limit
        reporting = REPORTING_SECONDS_PER_LOT * len(self.problem.operations)
        reporting = max(min(reporting, limit / 2), 2 * self.offer_seconds)
        return min(limit - reporting - self.writing_seconds, self._turn_ends_at) - self.elapsed

    def checked(self, built: Builder) -> Solution:
        """What a builder has placed, which must break no rule."""
        solution = Solution.of(built)
        if broken := solution.outcome.broken_rules:
            raise RuntimeError(f"{self.options.method} broke a rule: {broken[0]}")
        return solution


Solve = Callable[[Run], None]
Proof = Callable[[Run, int], None]  # it is told how many cores it may use
