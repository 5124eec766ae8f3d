"""Deleting a workshop with its events, plans, jobs and webhooks, in one transaction."""

import time

from sqlalchemy import Connection, Engine, delete, exc, select

from app.access import audit
from app.database.postgres import Timeouts, is_lock_timeout
from app.database.schema import jobs, webhooks, workshops
from app.jobs.models import Status
from app.jobs.tallies import forget_workshop, tally_batch
from app.webhooks.models import DeliveryType
from app.webhooks.outbox import publish
from app.webhooks.store import delete_webhooks
from app.workshops.rows import lock_existing

# All in seconds.
PATIENCE = 8
RETRY_PAUSE = 0.02
_DELETING = Timeouts(statement=300, lock=PATIENCE)  # Years of events and plans may go at once.


class WorkshopBusy(Exception):
    """Its jobs were being written to for as long as the deletion waited."""


def delete_workshop(database: Engine, workshop_id: str, key: str | None = None) -> list[str]:
    """Delete it, and give the ids of those of its jobs that had not ended.

    A worker locks its job and then the workshop. So this never waits for a job while it holds the
    workshop: it lets go, and tries again.
    """
    deadline = time.monotonic() + PATIENCE
    while True:
        while tally_batch(database):  # The totals keep the share of each job that has ended.
            pass
        with database.execution_options(timeouts=_DELETING).connect() as connection:
            lock_existing(connection, workshop_id)
            if (unfinished := _lock_jobs(connection, workshop_id)) is not None:
                _end_webhooks(connection, workshop_id, unfinished, key)
                connection.execute(delete(jobs).where(jobs.c.workshop == workshop_id))
                connection.execute(delete(workshops).where(workshops.c.id == workshop_id))
                forget_workshop(connection, workshop_id)
                audit.record(connection, key, "workshop.deleted", workshop=workshop_id)
                connection.commit()
                return unfinished
        if time.monotonic() > deadline:
            raise WorkshopBusy("the workshop's jobs are busy, so nothing was deleted; try again")
        time.sleep(RETRY_PAUSE)


def _lock_jobs(connection: Connection, workshop_id: str) -> list[str] | None:
    """The ids of the unfinished ones. None if a job is locked, or has ended and is not tallied."""
    query = select(*jobs.c["id", "finished_at", "tallied"]).where(jobs.c.workshop == workshop_id)
    try:
        rows = connection.execute(query.with_for_update(nowait=True)).all()
    except exc.OperationalError as error:
        if is_lock_timeout(error):
            return None
        raise
    if any(job.finished_at and not job.tallied for job in rows):
        return None
    return [job.id for job in rows if not job.finished_at]


def _end_webhooks(
    connection: Connection, workshop_id: str, unfinished: list[str], key: str | None
) -> None:
    """Its own go, since the id may be reused. The others learn that its jobs will not finish."""
    delete_webhooks(connection, webhooks.c.workshop == workshop_id, key)
    for job_id in unfinished:
        publish(connection, DeliveryType.JOB_ENDED, workshop_id, id=job_id, status=Status.CANCELLED)
