"""Gives the capacity bound a tenth of a solve's time, beside the method."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pkgutil import resolve_name

from fabsched.run.budget import Budget
from fabsched.run.run import POLL_SECONDS, OutOfTime, Run, Solve

RAISE_FLOORS = "fabsched.capacity:raise_floors"  # by path, as it loads numba
METHODS = "auto", "search", "cp-sat"  # A published method reports its own bound.

SHARE = 0.1
SECONDS_PER_ITERATION = 2e-7
LONGEST_DELAY = 0.5  # seconds, in which small problems are proven without it


def solve_and_bound(run: Run, solve: Solve) -> None:
    """With `iterations` the bound comes last, so that the search never sees it change."""
    if run.options.method not in METHODS:
        solve(run)
    elif run.options.iterations is None:
        _side_by_side(run, solve)
    else:
        solve(run)
        seconds = min(run.options.time_limit, SECONDS_PER_ITERATION * run.options.iterations)
        _bound(run, SHARE * seconds, lambda: run.seconds_left <= 0)


def _side_by_side(run: Run, solve: Solve) -> None:
    seconds, done = SHARE * run.seconds_left, threading.Event()
    ends_at = run.elapsed + run.seconds_left  # The method's turns change `seconds_left`.

    def bound_when_due() -> None:
        done.wait(min(seconds, LONGEST_DELAY))
        while run.best.score[0] > run.first_bound[0] and not done.is_set():
            done.wait(POLL_SECONDS)
        try:
            _bound(run, min(seconds, (ends_at - run.elapsed) / 2), done.is_set)
        except BaseException:
            run.abandon()
            raise

    with ThreadPoolExecutor(1, thread_name_prefix="bound") as pool:
        bounding = pool.submit(bound_when_due)
        try:
            solve(run)
        finally:
            done.set()
        bounding.result()


def _bound(run: Run, seconds: float, is_done: Callable[[], bool]) -> None:
    def is_over() -> bool:
        return is_done() or run.is_optimal or run.stop_requested()

    with suppress(OutOfTime):
        budget = Budget(seconds, run.options.iterations is not None, is_over)
        resolve_name(RAISE_FLOORS)(run, budget)
