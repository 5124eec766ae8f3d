"""Folds a workshop's oldest events into a state and deletes them, one bounded step at a time.

A step is worked out with no lock and stored in one transaction, so a kill loses nothing.
It ends at an event, so a feed that was silent can still report on the time of its silence.
"""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine, Row, delete, func, insert, select

from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import checkpoints, events, folded_states, jobs, records, solves, what_ifs
from app.jobs.models import Status
from app.workshops.log.checkpoints import FORMAT
from app.workshops.log.history import History
from app.workshops.log.replay import LEAST_TIME
from app.workshops.rows import find_row, update_row
from fabsched.workshops.planning.what_if import WhatIf

# An event may be old when it comes. Its sender must still get its warnings, and be able to retry.
SHORTEST_STAY = timedelta(seconds=10)


class Fold(NamedTuple):
    """The state after every event up to and including `at`."""

    row: Row[Any]  # the workshop's, as it was read
    at: datetime
    document: str
    last_event_at: datetime | None
    counts: tuple[int, ...]


def prepare_fold(database: Engine, workshop_id: str, cutoff: datetime) -> Fold | None:
    """It reaches the first checkpoint at most. None if no event up to `cutoff` can go yet."""
    with frozen_view(database) as connection:
        if (row := find_row(connection, workshop_id)) is None:
            return None
        checkpoint = select(func.min(checkpoints.c.at)).filter_by(workshop=row.id)
        until = min(cutoff, connection.scalar(checkpoint) or cutoff, *_limits(connection, row))
        if (at := _last_settled(connection, row, until)) is None:
            return None
        history = History(connection, row)
        # With its defaults, so that a release that changes one still reads this state.
        document = history.reported_state(at).model_dump_json()
        return Fold(row, at, document, history.last_event_at(at), history.counts(None, at))


def store_fold(connection: Connection, row: Row[Any], fold: Fold) -> bool:
    """`row` is the locked workshop's. False if another writer has changed what the fold read."""
    if (
        (row.incarnation, row.folded_at) != (fold.row.incarnation, fold.row.folded_at)
        or any(limit < fold.at for limit in _limits(connection, row))
        or History(connection, row).counts(None, fold.at) != fold.counts
    ):
        return False
    connection.execute(delete(folded_states).filter_by(workshop=row.id))
    values = {"document": fold.document, "format": FORMAT, "last_event_at": fold.last_event_at}
    connection.execute(insert(folded_states).values(workshop=row.id, **values))
    for table in (events, checkpoints):
        connection.execute(delete(table).filter_by(workshop=row.id).where(table.c.at <= fold.at))
    renewals = delete(records).filter_by(workshop=row.id, type="renewal")  # No report reads them.
    connection.execute(renewals.where(records.c.at <= fold.at))
    update_row(connection, row.id, folded_at=fold.at)
    return True


def _limits(connection: Connection, row: Row[Any]) -> list[datetime]:
    """The instants whose states a replay, a solve or a what-if has yet to read."""
    query = select(solves.c.at, what_ifs.c.document).select_from(jobs)
    query = query.outerjoin(solves).outerjoin(what_ifs).where(jobs.c.workshop == row.id)
    unfinished = connection.execute(query.where(jobs.c.status.in_([Status.QUEUED, Status.RUNNING])))
    limits = [job.at or WhatIf.model_validate_json(job.document).at for job in unfinished]
    return [*limits, row.dirty_from - LEAST_TIME] if row.dirty_from else limits


def _last_settled(connection: Connection, row: Row[Any], until: datetime) -> datetime | None:
    """The instant of the last event up to `until` that is before all those that have just come."""
    old, now = (events.c.workshop == row.id, events.c.at <= until), clock.now(connection)
    has_just_come = events.c.received_at.between(now - SHORTEST_STAY, now)
    query = select(func.max(events.c.at)).where(*old)
    if first_new := connection.scalar(select(func.min(events.c.at)).where(*old, has_just_come)):
        query = query.where(events.c.at < first_new)
    at: datetime | None = connection.scalar(query)
    return at
