"""Deleting old jobs and old plans, neither of which depends on the other. Upkeep folds events."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Engine, Select, Table, delete, exists, func, select, true, tuple_

from app.database import clock
from app.database.schema import definitions, events, jobs, plans, solves, workshops
from app.jobs.models import Status
from app.jobs.tallies import tally_batch

# Small, because a worker deletes between its other duties and results can be large.
BATCH = 200


def retire_jobs(database: Engine, retention_days: float | None) -> None:
    """Tally some ended jobs, then delete some of those whose retention has run out."""
    tally_batch(database)
    if retention_days is None:
        return
    with database.connect() as connection:
        cutoff = clock.now(connection) - timedelta(days=retention_days)
        old = select(jobs.c.number).where(jobs.c.tallied == true(), jobs.c.finished_at < cutoff)
        numbers = connection.execute(old.limit(BATCH)).scalars().all()
    if numbers:
        unlocked = old.where(jobs.c.number.in_(numbers)).with_for_update(skip_locked=True)
        with database.begin() as connection:
            connection.execute(delete(jobs).where(jobs.c.number.in_(unlocked)))


def retire_plans(database: Engine, retention_days: float | None) -> None:
    """Delete some of the plans that were replaced longer ago than the retention."""
    if retention_days is not None:
        with database.connect() as connection:
            cutoff = clock.now(connection) - timedelta(days=retention_days)
        _delete_some(database, plans, _replaced_by(cutoff))


def retire_definitions(database: Engine) -> None:
    """Delete some of the replaced definitions that no event, job or plan names."""
    old = definitions.alias()
    workshop, version = old.c.workshop, old.c.version
    unused = select(workshop, version).where(
        exists().where(workshops.c.id == workshop, workshops.c.definition > version),
        *(
            ~exists().where(user.c.workshop == workshop, user.c.definition == version)
            for user in (events, jobs, plans)
        ),
    )
    _delete_some(database, definitions, unused.with_for_update(of=old, skip_locked=True))


def _replaced_by(cutoff: datetime) -> Select[Any]:
    """The plans before the one in force at `cutoff`, or at an unfinished solve's instant."""
    old, new = plans.alias(), plans.alias()
    is_earlier = solves.c.at.is_(None) | (solves.c.at < new.c.at)  # A what-if may be.
    unfinished = select(jobs.c.id).outerjoin(solves).where(jobs.c.workshop == new.c.workshop)
    unfinished = unfinished.where(jobs.c.status.in_([Status.QUEUED, Status.RUNNING]))
    has_earlier_solve = unfinished.where(is_earlier).exists()
    was_stored = func.coalesce(new.c.created_at, new.c.at) <= cutoff
    oldest_kept = (
        select(new.c.workshop, func.max(new.c.version).label("version"))
        .where(new.c.at <= cutoff, was_stored, ~has_earlier_solve)
        .group_by(new.c.workshop)
        .subquery()
    )
    is_older = (old.c.workshop == oldest_kept.c.workshop) & (old.c.version < oldest_kept.c.version)
    replaced = select(old.c.workshop, old.c.version).join(oldest_kept, is_older)
    return replaced.order_by(old.c.version).with_for_update(of=old, skip_locked=True)


def _delete_some(database: Engine, table: Table, keys: Select[Any]) -> None:
    with database.connect() as connection:  # With SQLite even an empty delete stops other writers.
        if connection.execute(keys.limit(1)).first() is None:
            return
    with database.begin() as connection:
        connection.execute(delete(table).where(tuple_(*table.primary_key).in_(keys.limit(BATCH))))
