"""A solve that shows its progress and yields to Ctrl-C."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Timer

from rich.console import Console
from rich.live import Live
from rich.text import Text

from fabsched import Progress, Request, Result, solve

REFRESH_SECONDS = 0.1
USUAL_LOADING_SECONDS = 3
COMPILING = "compiling the solver's kernels; later runs reuse them"


@contextmanager
def telling_of_compiling(is_loading: Callable[[], bool]) -> Iterator[None]:
    """Say once on standard error that the solver is compiling, if it is slow to load."""

    def tell() -> None:
        if is_loading():
            print(COMPILING, file=sys.stderr)

    timer = Timer(USUAL_LOADING_SECONDS, tell)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class LiveSolve:
    """The solver gets a thread of its own: Python sees no signal while it is in native code."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.interruptions = 0
        self._launched = time.monotonic()
        self._started: float | None = None
        self._progress: Progress | None = None

    def run(self) -> Result:
        with ThreadPoolExecutor(1) as pool, self._counting_interruptions():
            solving = pool.submit(
                solve,
                self.request.instance,
                self.request.options,
                on_progress=self._note,
                should_stop=self._should_stop,
            )
            self._watch(solving)
            if not solving.done():  # An ordinary exit would wait for the solver's threads.
                signal.signal(signal.SIGINT, signal.SIG_DFL)
                signal.raise_signal(signal.SIGINT)
            return solving.result()

    def _watch(self, solving: Future[Result]) -> None:
        """Show progress until the solve ends, or the user will wait no longer."""
        on_terminal = sys.stderr.isatty()  # There the status line tells of compiling.
        console = Console(stderr=True, quiet=not on_terminal)
        with (
            Live(console=console, transient=True, auto_refresh=False) as live,
            telling_of_compiling(lambda: not on_terminal and self._started is None),
        ):
            while wait([solving], REFRESH_SECONDS).not_done and not self._is_abandoned():
                live.update(Text(self._status()), refresh=True)

    def _status(self) -> str:
        if self._started is None:
            waited = time.monotonic() - self._launched
            activity = COMPILING if waited > USUAL_LOADING_SECONDS else "loading the solver"
            return f"{waited:.0f} s  {activity}"
        clock = f"{time.monotonic() - self._started:.1f} of {self.request.options.time_limit:g} s"
        hint = "stopping" if self.interruptions else "Ctrl-C keeps it"
        if (progress := self._progress) is None:
            return f"{clock}  no schedule yet"
        return f"{clock}  score {progress.score}  bound {progress.lower_bound}  ({hint})"

    def _is_abandoned(self) -> bool:
        """By a second Ctrl-C, or by a first one while there is nothing to keep."""
        return self.interruptions > (0 if self._started is None else 1)

    def _note(self, progress: Progress) -> None:
        self._progress = progress
        self._started = time.monotonic() - progress.elapsed

    def _should_stop(self) -> bool:
        self._started = self._started or time.monotonic()  # It is first asked once loading is over.
        return self.interruptions > 0

    @contextmanager
    def _counting_interruptions(self) -> Iterator[None]:
        def count(*_: object) -> None:
            self.interruptions += 1

        previous = signal.signal(signal.SIGINT, count)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
