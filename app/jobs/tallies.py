"""Running totals over ended jobs. Each job is added once, and its share outlives it."""

from collections import defaultdict
from datetime import datetime

from sqlalchemy import Connection, Engine, delete, exists, false, select, text, update

from app.database.schema import jobs, solves, tallies
from app.jobs.models import Status

# Seconds. Stored series are named after these, so they cannot change without a migration.
BUCKETS = ("0.1", "0.5", "1.0", "5.0", "15.0", "60.0", "300.0", "900.0", "3600.0", "+Inf")
BATCH = 1000

_ADD = text(
    "INSERT INTO tallies (series, total) VALUES (:series, :total) "
    "ON CONFLICT (series) DO UPDATE SET total = tallies.total + excluded.total"
)
_UNTALLIED = select(jobs.c.number).where(jobs.c.tallied == false(), jobs.c.finished_at.is_not(None))

Totals = defaultdict[str, float]


def read_totals(database: Engine) -> Totals:
    """`ended:STATUS`, `failed_solves:WORKSHOP`, `wait:` or `solve:` with a bucket or `sum`."""
    while tally_batch(database) == BATCH:
        pass
    with database.connect() as connection:
        rows = connection.execute(select(tallies))
        return defaultdict(float, {row.series: row.total for row in rows})


def tally_batch(database: Engine) -> int:
    """Add some newly ended jobs to the totals, and tell how many. Safe in several processes."""
    with database.connect() as connection:  # With nothing to add, take no write lock.
        if connection.execute(_UNTALLIED.limit(1)).first() is None:
            return 0
    batch = _UNTALLIED.add_columns(
        *jobs.c["status", "workshop", "created_at", "started_at", "finished_at"],
        exists().where(solves.c.job_id == jobs.c.id).label("is_solve"),
    )
    added: Totals = defaultdict(float)
    with database.begin() as connection:
        if connection.dialect.name == "sqlite":  # It has no row locks.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        ended = connection.execute(batch.limit(BATCH).with_for_update(skip_locked=True)).all()
        numbers = [job.number for job in ended]
        connection.execute(update(jobs).where(jobs.c.number.in_(numbers)).values(tallied=True))
        for job in ended:
            added[f"ended:{job.status}"] += 1
            if job.is_solve and job.status == Status.FAILED:
                added[f"failed_solves:{job.workshop}"] += 1
            if job.started_at:
                _observe(added, "wait", job.created_at, job.started_at)
                _observe(added, "solve", job.started_at, job.finished_at)
        for series in sorted(added):  # One order for all, so that no two can deadlock.
            connection.execute(_ADD, {"series": series, "total": added[series]})
    return len(ended)


def forget_workshop(connection: Connection, workshop_id: str) -> None:
    """Its own totals go with it, since the id may be reused."""
    connection.execute(delete(tallies).filter_by(series=f"failed_solves:{workshop_id}"))


def _observe(totals: Totals, histogram: str, start: datetime, end: datetime) -> None:
    seconds = max((end - start).total_seconds(), 0)
    totals[f"{histogram}:sum"] += seconds
    for bucket in BUCKETS:
        if seconds <= float(bucket):
            totals[f"{histogram}:{bucket}"] += 1
