"""One try at one job: claim it, watch over the solver, store what it finds, release it."""

import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from app.backend import Backend
from app.database.connections import UNAVAILABLE
from app.jobs.claims import Claim, ClaimLost
from app.jobs.endings import Crashed, Ending, Overran, Solved, SolverFailed, Stopped
from fabsched import InputError, workshops
from fabsched.workshops.planning.replanning import with_options
from fabsched.workshops.planning.what_if import solve_what_if
from worker.solving import Solver, Solving, solve_request

log = logging.getLogger(__name__)
T = TypeVar("T")

# All in seconds.
TICK = 0.1
STOP_GRACE = 0.7
# Checking and storing a schedule takes time from the search: at most one part in this many.
STORING_SHARE = 20
# In between the score alone is noted, which costs next to nothing: this often if it has moved, and
# now and then if not, so that its plot runs on.
NOTE_NEWS, NOTE_STANDSTILL = 0.25, 2


class Attempt:
    def __init__(self, backend: Backend, claim: Claim) -> None:
        self._backend = backend
        self._claim = claim
        self._worker_pid = os.getppid()
        self._stop_deadline = math.inf
        self._stored: object = None
        self._store_due = 0.0
        self._noted: object = None
        self._noted_at = 0.0

    def stop(self) -> None:
        """Give the solver a moment to return its best. Safe in a signal handler."""
        self._stop_deadline = min(self._stop_deadline, time.monotonic() + STOP_GRACE)

    def run(self) -> None:
        backend, job_id = self._backend, self._claim.job_id
        if not backend.claims.take(self._claim):
            return
        backend.queue.announce(job_id)
        solving, time_limit = _patiently(self._load, self._claim)
        solving.start()
        try:
            ending = self._watch(solving, time_limit)
        finally:
            solving.should_stop = True
        best = solving.best()
        _patiently(lambda: backend.claims.release(self._claim, ending, best), self._claim)
        backend.queue.announce(job_id)
        log.info("job %s: the solver %s after %.2f s", job_id, ending, solving.elapsed)

    def _load(self) -> tuple[Solving, float]:
        jobs, job_id = self._backend.jobs, self._claim.job_id
        if (job := jobs.get(job_id)) is None:
            raise ClaimLost
        earlier = jobs.result_json(job_id)
        if job.workshop is None:
            solver = partial(solve_request, jobs.request_json(job_id))
            return Solving(solver, earlier, jobs.alternatives_json(job_id)), job.time_limit
        if earlier:  # It is still a good start, but events since may have made it wrong.
            self._backend.claims.discard_schedule(self._claim)
        return Solving(self._workshop_solver(job.workshop, job.time_limit), earlier), job.time_limit

    def _workshop_solver(self, workshop_id: str, time_limit: float) -> Solver:
        backend, job_id = self._backend, self._claim.job_id
        if situation := backend.solves.situation(job_id, workshop_id):
            workshop, state, at, last_plan = situation
            return partial(workshops.replan, _within(time_limit, workshop), state, at, last_plan)
        if supposed := backend.what_ifs.situation(job_id, workshop_id):
            # A start from an earlier try would favour one of its two solves.
            return lambda start_from, **hooks: solve_what_if(*supposed, **hooks)
        raise ClaimLost

    def _watch(self, solving: Solving, time_limit: float) -> Ending:
        while not solving.has_ended:
            solving.should_stop = self._stop_deadline < math.inf
            if time.monotonic() > self._stop_deadline:
                return Stopped()
            if solving.elapsed > time_limit + self._backend.settings.overrun_grace_seconds:
                return Overran.time()
            if os.getppid() != self._worker_pid:
                return Crashed("its worker died")
            if solving.news.wait(TICK):
                solving.news.clear()
            if not solving.has_ended:
                with suppress(*UNAVAILABLE):  # Solving goes on while the database restarts.
                    self._keep_in_touch(solving)
        if isinstance(solving.error, InputError):
            return SolverFailed(str(solving.error), "unsolvable_state")
        if solving.error:
            return SolverFailed(f"{type(solving.error).__name__}: {solving.error}")
        return Stopped() if solving.should_stop else Solved()

    def _keep_in_touch(self, solving: Solving) -> None:
        claims, began, latest = self._backend.claims, time.monotonic(), solving.latest
        pause = NOTE_STANDSTILL if latest is self._noted else NOTE_NEWS
        if claims.is_cancelled(self._claim):
            self.stop()
        elif latest is not self._stored and began >= self._store_due:
            claims.renew(self._claim, solving.best())
            self._backend.queue.announce(self._claim.job_id)
            self._stored, self._noted, self._noted_at = latest, latest, began
            self._store_due = began + min(STORING_SHARE * (time.monotonic() - began), 5)
        elif latest and began >= self._noted_at + pause:
            claims.note_step(self._claim, solving.step_of(latest))
            self._noted, self._noted_at = latest, began


def _within(time_limit: float, workshop: workshops.Workshop) -> workshops.Workshop:
    """A job keeps the limit that it was queued with, since its watchdog is set by that."""
    options = workshop.definition.options.model_copy(update={"time_limit": time_limit})
    return with_options(workshop, options)


def _patiently(call: Callable[[], T], claim: Claim) -> T:
    """Outwait a database restart. After a whole lease the job is another worker's anyway."""
    deadline = time.monotonic() + claim.lease_seconds
    while time.monotonic() < deadline:
        with suppress(*UNAVAILABLE):
            return call()
        time.sleep(2 * TICK)
    return call()
