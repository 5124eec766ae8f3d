"""The RQ worker of one lane, which forks a work horse for each job.

It has no threads when it forks, because a fork would copy their locks. While idle, it does its
chores from a hook that RQ calls once a second. While a horse runs, the main thread renews the
lease, and the watchdog and the chores have a thread each, so that a hung server holds up only
what needs it.

RQ has no public hooks for most of this, so `pyproject.toml` holds it to one minor release.
"""

import logging
import os
import signal
import time
from contextlib import suppress
from functools import partial
from resource import struct_rusage
from types import FrameType
from typing import Any

from redis import RedisError
from rq import Queue, Worker
from rq.exceptions import InvalidJobOperation, StopRequested
from rq.job import Job, JobStatus
from rq.serializers import JSONSerializer

from app.backend import Backend
from app.database.connections import UNAVAILABLE, cause
from app.jobs.claims import Claim, ClaimLost
from app.jobs.endings import Crashed, Ending, Overran, Stopped
from app.jobs.queue import JobQueue
from fabsched.run.container import cap_memory
from worker.periodic import repeating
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
    """Solves one job at a time, and keeps its claim for as long as its horse lives."""

    max_connection_wait_time = 1.0

    def __init__(self, backend: Backend, is_urgent: bool) -> None:
        # RQ lengthens its connection's timeout, so it gets a connection of its own.
        queue = JobQueue(backend.queue.url)
        super().__init__(
            [queue.urgent if is_urgent else queue.ordinary],
            connection=queue.redis,
            serializer=JSONSerializer,
            job_monitoring_interval=CHORE_INTERVAL,
        )
        self.is_stopping = False
        self._backend = backend
        self._has_chores = is_urgent  # One lane does them for the whole worker.
        self._is_dequeuing = False
        self._chores_due = self._renewal_due = 0.0
        self._settings = backend.settings
        self._watchdog = Watchdog(self._settings.memory_limit_mb)
        cap_memory(self._settings.memory_limit_mb)
        self._horse_status: int | None = None
        self._claim: Claim | None = None

    @property
    def dequeue_timeout(self) -> int:
        return CHORE_INTERVAL

    @property
    def connection_timeout(self) -> int:
        return self.dequeue_timeout + 2

    def subscribe(self) -> None:
        """RQ's remote commands are not used, and their thread delays shutdown."""

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Have a running job stored and handed back, where RQ would wait for it to end."""
        self.is_stopping = self._stop_requested = True
        self._watchdog.allow(SHUTDOWN_GRACE, then=Stopped())
        self._signal_horse(signal.SIGTERM)
        self._stop_dequeuing_if_asked()

    def dequeue_job_and_maintain_ttl(self, *args: Any, **kwargs: Any) -> tuple[Job, Queue] | None:
        self._is_dequeuing = True
        try:
            return super().dequeue_job_and_maintain_ttl(*args, **kwargs)
        finally:
            self._is_dequeuing = False

    def heartbeat(self, *args: Any, **kwargs: Any) -> None:
        if not (self.is_horse or self.is_stopping):
            # An exception from a signal handler would come out of a query as a database error.
            was_dequeuing, self._is_dequeuing = self._is_dequeuing, False
            self._do_chores()
            self._is_dequeuing = was_dequeuing
        self._stop_dequeuing_if_asked()
        super().heartbeat(*args, **kwargs)

    def monitor_work_horse(self, job: Job, queue: Queue, *args: Any, **kwargs: Any) -> None:
        chores = partial(self._do_chores_while_busy, job, *args, **kwargs)
        with repeating(chores, CHORE_INTERVAL), repeating(self._watch_horse, WATCH_INTERVAL):
            super().monitor_work_horse(job, queue, *args, **kwargs)

    def maintain_heartbeats(self, job: Job, *args: Any, **kwargs: Any) -> None:
        """Renew the horse's lease here, where no native solver call can block it."""
        claims, ask_if_cancelled = self._backend.claims, self._backend.claims.is_cancelled
        if time.monotonic() >= self._renewal_due:
            self._renewal_due, ask_if_cancelled = time.monotonic() + CHORE_INTERVAL, claims.renew
        with suppress(*UNAVAILABLE):
            try:
                is_unwanted = self._claim is not None and ask_if_cancelled(self._claim)
            except ClaimLost:  # The horse may also be about to take the job, or have ended it.
                is_unwanted = self._backend.jobs.get(job.id) is None
            if is_unwanted:
                self._watchdog.allow(CANCEL_GRACE, then=Stopped())

    def handle_job_success(self, job: Job, *args: Any, **kwargs: Any) -> None:
        """Two deliveries of a job share one record in Redis, which the first to end deletes."""
        try:
            super().handle_job_success(job, *args, **kwargs)
        except InvalidJobOperation:  # RQ clears up only after a record that has a status.
            job.set_status(JobStatus.FINISHED)
            super().handle_job_success(job, *args, **kwargs)

    def execute_job(self, job: Job, queue: Queue) -> None:
        try:
            stored = self._backend.jobs.get(job.id)
        except UNAVAILABLE as error:  # The reconciler offers the job again.
            log.warning("job %s waits for the database: %s", job.id, cause(error))
            return
        self._backend.database.dispose()  # No database connection survives a fork.
        # RQ's own timeout cannot interrupt native code, so the watchdog takes it over. The
        # limit comes from the database, since RQ may save this -1 over the job's next delivery.
        job.timeout = -1
        time_limit = stored.time_limit if stored else 0
        patience = time_limit + self._settings.overrun_grace_seconds + OVERRUN_GRACE
        self._watchdog = Watchdog(self._settings.memory_limit_mb)
        self._watchdog.allow(patience, then=Overran.time())
        if self.is_stopping:  # The job is still queued in the database.
            return
        self._horse_status = None
        self._claim = Claim(job.id, self.name, self._settings.lease_seconds)
        try:
            super().execute_job(job, queue)
        finally:
            self._signal_horse(signal.SIGKILL)
            self._release_if_held()

    def wait_for_horse(self) -> tuple[int | None, int | None, struct_rusage | None]:
        # Bring forward the alarm that RQ has just set, which counts in whole seconds.
        signal.setitimer(signal.ITIMER_REAL, WATCH_INTERVAL)
        # Wait without reaping: an alarm just as the horse is reaped would lose its status.
        with suppress(ChildProcessError):
            os.waitid(os.P_PID, self.horse_pid, os.WEXITED | os.WNOWAIT)
        signal.setitimer(signal.ITIMER_REAL, 0)
        pid, self._horse_status, usage = super().wait_for_horse()
        self._horse_pid = 0
        self._release_if_held()  # Before RQ turns to Redis, which may hang.
        return pid, self._horse_status, usage

    def teardown(self) -> None:
        with suppress(*UNAVAILABLE):
            self._backend.workers.leave(self.name)
        with suppress(RedisError):
            super().teardown()  # type: ignore[no-untyped-call]

    def _stop_dequeuing_if_asked(self) -> None:
        if self.is_stopping and self._is_dequeuing:
            raise StopRequested

    def _watch_horse(self) -> None:
        if self.horse_pid and self._watchdog.condemns(self.horse_pid):
            self._signal_horse(signal.SIGKILL)
        elif self.is_stopping:  # The request may have come just before the fork.
            self._signal_horse(signal.SIGTERM)

    def _do_chores_while_busy(self, job: Job, *args: Any, **kwargs: Any) -> None:
        self._chores_due = 0
        with suppress(RedisError):
            super().maintain_heartbeats(job, *args, **kwargs)  # It calls `heartbeat` first.

    def _do_chores(self) -> None:
        if not self._has_chores or time.monotonic() < self._chores_due:
            return
        self._chores_due = time.monotonic() + CHORE_INTERVAL
        try:
            self._backend.workers.report(self.name)
            reconcile(self._backend)
        except UNAVAILABLE as error:
            log.warning("waiting for the database: %s", cause(error))

    def _signal_horse(self, signum: signal.Signals) -> None:
        # RQ's kill_horse signals a process group, which just after the fork is still ours.
        if pid := self.horse_pid:
            with suppress(ProcessLookupError):
                os.kill(pid, signum)

    def _release_if_held(self) -> None:
        """Settle the job of a horse that died, without waiting for its lease to run out."""
        claim, self._claim = self._claim, None
        if claim is None or self._horse_status == 0:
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
