"""Queue what the database says is due. Every worker does this, so it must be safe to repeat."""

import logging
from contextlib import suppress

from redis import RedisError

from app.backend import Backend

log = logging.getLogger(__name__)


def reconcile(backend: Backend) -> None:
    for job_id in backend.claims.recover_expired():
        log.warning("job %s: its lease ran out", job_id)
        backend.queue.announce(job_id)
    for job in backend.solves.fire_due():
        log.info("job %s: queued by the cron of workshop %r", job.id, job.workshop)
    with suppress(RedisError):
        _offer_lost_jobs(backend)


def _offer_lost_jobs(backend: Backend) -> None:
    """A job on its way into or out of the queue may be offered twice; only one claim succeeds."""
    queued = backend.jobs.queued()
    offered = backend.queue.offered() if queued else set()
    for job_id, time_limit in queued.items():
        if job_id not in offered:
            backend.queue.offer(job_id, time_limit)
