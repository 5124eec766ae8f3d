"""The time that work beside a method may take."""

import time
from collections.abc import Callable

from fabsched.run.run import OutOfTime


class Budget:
    """Seconds of this thread's processor time or, to be repeatable, the sum of their estimates."""

    def __init__(self, seconds: float, is_repeatable: bool, is_over: Callable[[], bool]) -> None:
        self._is_repeatable, self._is_over, self._estimated = is_repeatable, is_over, 0.0
        self._end = self._spent() + seconds

    @property
    def left(self) -> float:
        """It is up to the caller to stop at 0."""
        return self._end - self._spent()

    def spend(self, estimate: float = 0) -> None:
        """Before each piece of work. Raises OutOfTime if the solve is over."""
        if self._is_over():
            raise OutOfTime
        self._estimated += estimate

    def _spent(self) -> float:
        return self._estimated if self._is_repeatable else time.thread_time()
