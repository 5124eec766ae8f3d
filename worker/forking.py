"""The RQ worker, which forks a work horse for each job.

It has no threads, because a fork would copy their locks. Its chores run from the hooks that
RQ calls at least once a second, whether it is idle or waiting for a horse.
"""

import logging
import os
import signal
import time
from contextlib import suppress
from resource import struct_rusage
from types import FrameType
from typing import Any

from redis import RedisError
from rq import Queue, Worker
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus

from app.backend import Backend
from app.queue import JobQueue
from app.store.claims import Claim, ClaimLost
from app.store.database import UNAVAILABLE, cause
from app.store.endings import Crashed, Ending, Overran, Stopped
from worker.reconciler import reconcile
from worker.watchdog import Watchdog

log = logging.getLogger(__name__)

CHORE_INTERVAL = 1
WATCH_INTERVAL = 0.2
# Seconds that a horse gets to store its schedule before it is killed.
SHUTDOWN_GRACE = 5
CANCEL_GRACE = 1
OVERRUN_GRACE = 2


class ForkingWorker(Worker):
    max_connection_wait_time = 1.0

    def __init__(self, backend: Backend) -> None:
        # RQ lengthens its connection's timeout, so it gets a connection of its own.
        queue = JobQueue(backend.queue.url)
        super().__init__(
            [queue.urgent, queue.ordinary],  # In the order in which they are read.
            connection=queue.redis,
            serializer=JSONSerializer,
            job_monitoring_interval=CHORE_INTERVAL,
        )
        self.is_stopping = False
        self._backend = backend
        self._chores_due = 0.0
        self._settings = backend.settings
        self._watchdog = Watchdog(self._settings.memory_limit_mb)
        self._horse_status: int | None = None

    @property
    def dequeue_timeout(self) -> int:
        return CHORE_INTERVAL

    def subscribe(self) -> None:
        """RQ's remote commands are not used, and their thread delays shutdown."""

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Have a running job stored and handed back, where RQ would wait for it to end."""
        if self.is_stopping:
            return
        self.is_stopping = self._stop_requested = True
        if self.get_state() != WorkerStatus.BUSY:
            raise StopRequested
        self._watchdog.allow(SHUTDOWN_GRACE, then=Stopped())
        self._signal_horse(signal.SIGTERM)

    def heartbeat(self, *args: Any, **kwargs: Any) -> None:
        if not self.is_horse:
            self._do_chores()
        super().heartbeat(*args, **kwargs)

    def maintain_heartbeats(self, job: Job, *args: Any, **kwargs: Any) -> None:
        """Watch the horse and renew its lease here, where no native solver call can block it."""
        if self._watchdog.condemns(self.horse_pid):
            self._signal_horse(signal.SIGKILL)
            return
        if self.is_stopping:  # The request may have come just before the fork.
            self._signal_horse(signal.SIGTERM)
        claims, are_chores_due = self._backend.claims, time.monotonic() >= self._chores_due
        with suppress(ClaimLost, *UNAVAILABLE):
            ask_if_cancelled = claims.renew if are_chores_due else claims.is_cancelled
            if ask_if_cancelled(self._claim_on(job)):
                self._watchdog.allow(CANCEL_GRACE, then=Stopped())
        if are_chores_due:
            self._do_chores()
            with suppress(RedisError):
                super().maintain_heartbeats(job, *args, **kwargs)

    def execute_job(self, job: Job, queue: Queue) -> None:
        self._backend.database.dispose()  # No database connection survives a fork.
        # RQ's own timeout cannot interrupt native code, so the watchdog takes it over.
        time_limit, job.timeout = float(job.timeout or 0), -1
        patience = time_limit + self._settings.overrun_grace_seconds + OVERRUN_GRACE
        self._watchdog = Watchdog(self._settings.memory_limit_mb)
        self._watchdog.allow(patience, then=Overran.time())
        self._horse_status = None
        try:
            super().execute_job(job, queue)
        finally:
            self._signal_horse(signal.SIGKILL)
            self._release_if_held(self._claim_on(job))

    def wait_for_horse(self) -> tuple[int | None, int | None, struct_rusage | None]:
        # Bring forward the alarm that RQ has just set, which counts in whole seconds.
        signal.setitimer(signal.ITIMER_REAL, WATCH_INTERVAL)
        pid, self._horse_status, usage = super().wait_for_horse()
        signal.setitimer(signal.ITIMER_REAL, 0)
        return pid, self._horse_status, usage

    def teardown(self) -> None:
        with suppress(*UNAVAILABLE):
            self._backend.workers.leave(self.name)
        with suppress(RedisError):
            super().teardown()  # type: ignore[no-untyped-call]

    def _do_chores(self) -> None:
        if time.monotonic() < self._chores_due:
            return
        self._chores_due = time.monotonic() + CHORE_INTERVAL
        try:
            self._backend.workers.report(self.name)
            reconcile(self._backend)
        except UNAVAILABLE as error:
            log.warning("waiting for the database: %s", cause(error))

    def _claim_on(self, job: Job) -> Claim:
        return Claim(job.id, self.name, self._settings.lease_seconds)

    def _signal_horse(self, signum: signal.Signals) -> None:
        # RQ's kill_horse signals a process group, which just after the fork is still ours.
        if self.horse_pid:
            with suppress(ProcessLookupError):
                os.kill(self.horse_pid, signum)

    def _release_if_held(self, claim: Claim) -> None:
        """Settle the job of a horse that died, without waiting for its lease to run out."""
        if self._horse_status == 0:
            return
        with suppress(ClaimLost, *UNAVAILABLE):
            ending = self._cause_of_death()
            self._backend.claims.release(claim, ending)
            self._backend.queue.announce(claim.job_id)
            log.warning("job %s: the solver %s", claim.job_id, ending)

    def _cause_of_death(self) -> Ending:
        if self._watchdog.verdict:
            return self._watchdog.verdict
        code = os.waitstatus_to_exitcode(self._horse_status or 0)
        if code < 0:
            return Crashed(f"the solver's process was ended by signal {-code}")
        return Crashed(f"the solver's process exited with status {code}")
