"""The RQ worker, which forks a work horse for each job.

It has no threads, because a fork would copy their locks. Its chores run from the hooks that
RQ calls about once a second, whether it is idle or waiting for a horse.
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
from app.store.endings import Crashed, Ending, TimedOut
from worker.reconciler import reconcile

log = logging.getLogger(__name__)

CHORE_INTERVAL = 1
# Seconds that a horse gets to store its schedule before it is killed.
SHUTDOWN_GRACE = 5
CANCEL_GRACE = 3


class ForkingWorker(Worker):
    max_connection_wait_time = 1.0

    def __init__(self, backend: Backend) -> None:
        # RQ lengthens its connection's timeout, so it gets a connection of its own.
        queue = JobQueue(backend.queue.url)
        super().__init__(
            [queue.rq],
            connection=queue.redis,
            serializer=JSONSerializer,
            job_monitoring_interval=CHORE_INTERVAL,
        )
        self.is_stopping = False
        self._backend = backend
        self._chores_due = 0.0
        self._horse_deadline = 0.0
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
        self._kill_horse_within(SHUTDOWN_GRACE)
        self._signal_horse(signal.SIGTERM)

    def heartbeat(self, *args: Any, **kwargs: Any) -> None:
        if not self.is_horse:
            self._do_chores()
        super().heartbeat(*args, **kwargs)

    def maintain_heartbeats(self, job: Job, *args: Any, **kwargs: Any) -> None:
        """Renew the lease and act as watchdog here, where no native solver call can block it."""
        with suppress(ClaimLost, *UNAVAILABLE):
            is_cancelled = self._backend.claims.renew(Claim(job.id, self.name))
            if is_cancelled:
                self._kill_horse_within(CANCEL_GRACE)
        if time.monotonic() > self._horse_deadline:
            self._signal_horse(signal.SIGKILL)
        elif self.is_stopping:  # The request may have come just before the fork.
            self._signal_horse(signal.SIGTERM)
        self._do_chores()
        with suppress(RedisError):
            super().maintain_heartbeats(job, *args, **kwargs)

    def execute_job(self, job: Job, queue: Queue) -> None:
        self._backend.database.dispose()  # No database connection survives a fork.
        self._horse_deadline = time.monotonic() + float(job.timeout or 0)
        self._horse_status = None
        try:
            super().execute_job(job, queue)
        finally:
            self._signal_horse(signal.SIGKILL)
            self._release_if_held(Claim(job.id, self.name))

    def wait_for_horse(self) -> tuple[int | None, int | None, struct_rusage | None]:
        pid, self._horse_status, usage = super().wait_for_horse()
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

    def _kill_horse_within(self, seconds: float) -> None:
        self._horse_deadline = min(self._horse_deadline, time.monotonic() + seconds)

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
            log.warning("job %s: %s", claim.job_id, ending)

    def _cause_of_death(self) -> Ending:
        if time.monotonic() > self._horse_deadline and not self.is_stopping:
            return TimedOut()
        code = os.waitstatus_to_exitcode(self._horse_status or 0)
        if code < 0:
            return Crashed(f"the solver's process was ended by signal {-code}")
        return Crashed(f"the solver's process exited with status {code}")
