"""Deleting jobs that ended long ago. A workshop's plans and events do not depend on them."""

from datetime import timedelta

from sqlalchemy import Engine, delete, select, true

from app.store.database import now
from app.store.tables import jobs
from app.store.tallies import tally_batch

# Small, because a worker deletes between its other duties and results can be large.
BATCH = 200


def retire_jobs(database: Engine, retention_days: float | None) -> None:
    """Tally some ended jobs, then delete some of those whose retention has run out."""
    tally_batch(database)
    if retention_days is None:
        return
    with database.connect() as connection:
        cutoff = now(connection) - timedelta(days=retention_days)
        old = select(jobs.c.number).where(jobs.c.tallied == true(), jobs.c.finished_at < cutoff)
        numbers = connection.execute(old.limit(BATCH)).scalars().all()
    if numbers:
        unlocked = old.where(jobs.c.number.in_(numbers)).with_for_update(skip_locked=True)
        with database.begin() as connection:
            connection.execute(delete(jobs).where(jobs.c.number.in_(unlocked)))
