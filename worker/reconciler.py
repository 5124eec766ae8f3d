"""Queue what the database says is due. Every worker does this, so it must be safe to repeat."""

import logging
from contextlib import suppress

from redis import RedisError

from app.backend import Backend
from app.jobs.retention import retire_definitions, retire_jobs, retire_plans

log = logging.getLogger(__name__)


def reconcile(backend: Backend) -> None:
    for job_id in backend.claims.recover_expired(backend.settings.lease_seconds):
        log.warning("job %s: its lease ran out", job_id)
        backend.queue.announce(job_id)
    for job in backend.solves.fire_due():
        log.info("job %s: queued by the cron or the events of workshop %r", job.id, job.workshop)
    with suppress(RedisError):
        _offer_lost_jobs(backend)
    retire_jobs(backend.database, backend.settings.retention_days)
    retire_plans(backend.database, backend.settings.plan_retention_days)
    if backend.settings.plan_retention_days or backend.settings.event_retention_days:
        retire_definitions(backend.database)


def _offer_lost_jobs(backend: Backend) -> None:
    """A job on its way into or out of the queue may be offered twice; only one claim succeeds."""
    queued = backend.jobs.queued()
    if not queued:
        return
    urgent = backend.claims.urgent()
    offered_urgently = set(backend.queue.urgent.get_job_ids())
    offered = offered_urgently | set(backend.queue.ordinary.get_job_ids())
    for job_id in queued:
        is_urgent = job_id in urgent
        if job_id not in (offered_urgently if is_urgent else offered):
            backend.queue.offer(job_id, is_urgent=is_urgent)
