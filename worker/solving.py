"""The engine, on a thread of its own so that its caller can walk away from it."""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import fabsched
from app.jobs.models import JobProgress
from app.jobs.outcomes import Snapshot
from fabsched.schema.reading import parse, read_json

log = logging.getLogger(__name__)

# Takes `start_from`, `on_progress` and `should_stop`, as `fabsched.solve` does.
Solver = Callable[..., fabsched.Result]


def solve_request(request_json: str, **hooks: Any) -> fabsched.Result:
    request = parse(fabsched.Request, read_json(request_json.encode()))
    return fabsched.solve(request.instance, request.options, **hooks)


class Solving(threading.Thread):
    def __init__(
        self, solver: Solver, earlier_result_json: str | None, alternatives_json: Sequence[str] = ()
    ) -> None:
        super().__init__(name="solver", daemon=True)
        self.news = threading.Event()  # Set by the first schedule and by the end.
        self.should_stop = False
        self.has_ended = False
        self.error: Exception | None = None
        self.latest: fabsched.Progress | None = None
        self._result: fabsched.Result | None = None
        self._solver = solver
        self._earlier_result_json = earlier_result_json
        self._alternatives_json = alternatives_json
        self._started_at = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started_at

    def best(self) -> Snapshot | None:
        result = self._result or (self.latest.result() if self.latest else None)
        return Snapshot.of(result, self.elapsed) if result else None

    def step_of(self, progress: fabsched.Progress) -> JobProgress:
        elapsed = round(self.elapsed, 3)
        return JobProgress(score=progress.score, lower_bound=progress.lower_bound, elapsed=elapsed)

    def run(self) -> None:
        try:
            self._result = self._solve()
        except Exception as error:
            log.exception("the solver failed")
            self.error = error
        finally:
            self.has_ended = True
            self.news.set()

    def _solve(self) -> fabsched.Result:
        return self._solver(
            start_from=self._start(),
            on_progress=self._keep,
            should_stop=lambda: self.should_stop,
        )

    def _start(self) -> object:
        """What an earlier try found: its schedule, or with a trade-off its whole result."""
        if not (earlier := self._earlier_result_json):
            return None
        if not self._alternatives_json:
            return json.loads(earlier)["schedule"]
        documents = earlier, *self._alternatives_json
        result, *others = map(fabsched.Result.model_validate_json, documents)
        return result.with_alternatives(result.trade_off or [], others)

    def _keep(self, progress: fabsched.Progress) -> None:
        is_first, self.latest = self.latest is None, progress
        if is_first:
            self.news.set()
