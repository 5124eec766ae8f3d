"""Folds the events whose retention has run out, a step of each workshop in turn."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import Engine, exists, select

from app.database import clock
from app.database.connections import UNAVAILABLE
from app.database.schema import events, workshops
from app.workshops.log.folding import prepare_fold, store_fold
from app.workshops.rows import lock_workshop

log = logging.getLogger(__name__)

# A step rewrites the whole state, so events gather for this long, or a tenth of a short retention.
GATHERING = timedelta(minutes=10)


def fold_old_events(database: Engine, retention_days: float | None) -> bool:
    """Take a step for each workshop that needs one. False if none was stored."""
    if retention_days is None:
        return False
    retention = timedelta(days=retention_days)
    with database.connect() as connection:
        cutoff = clock.now(connection) - retention
        is_overdue = events.c.at <= cutoff - min(GATHERING, retention / 10)
        has_overdue = exists().where(events.c.workshop == workshops.c.id, is_overdue)
        due = connection.scalars(select(workshops.c.id).where(has_overdue)).all()
    return sum(_try_step(database, workshop_id, cutoff) for workshop_id in due) > 0


def _try_step(database: Engine, workshop_id: str, cutoff: datetime) -> bool:
    """A fault in one workshop must not hold up the others."""
    try:
        if (fold := prepare_fold(database, workshop_id, cutoff)) is None:
            return False
        with database.begin() as connection:
            row = lock_workshop(connection, workshop_id)
            return row is not None and store_fold(connection, row, fold)
    except UNAVAILABLE:
        raise
    except Exception:
        log.exception("workshop %r: its old events could not be folded", workshop_id)
        return False
