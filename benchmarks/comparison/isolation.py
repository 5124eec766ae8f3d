"""A process for the solves, so that one that overruns or crashes cannot hold up the benchmark."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.pool import Pool
from typing import Any, Self, TypeVar

T = TypeVar("T")


class SolverProcess:
    def __init__(self) -> None:
        self._pool: Pool | None = None
        self.rehearsed: set[object] = set()  # what the current process has loaded

    def call(self, patience: float, function: Callable[..., T], *arguments: Any) -> T:
        """Raises TimeoutError after `patience` seconds; the next call gets a new process."""
        self._pool = self._pool or multiprocessing.get_context("spawn").Pool(1)
        try:
            return self._pool.apply_async(function, arguments).get(max(patience, 0))
        except multiprocessing.TimeoutError:
            self._end()
            raise TimeoutError(f"no answer in {patience:.0f} s") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def _end(self) -> None:
        if self._pool:
            self._pool.terminate()
        self._pool = None
        self.rehearsed.clear()
