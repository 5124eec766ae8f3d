"""The warnings of a workshop's latest receipts."""

from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Engine, select

from app.database.collation import by_code_point
from app.database.schema import events


class RecentWarning(BaseModel):
    """A warning, with the id and the instant of its event."""

    event: str
    at: datetime
    code: str
    detail: str


def warnings_since(
    database: Engine, workshop_id: str, since: datetime, limit: int
) -> list[RecentWarning]:
    """Of events that stand, newest first. No index has warnings, so `since` bounds the scan."""
    query = (
        select(events.c.id, events.c.at, events.c.warnings)
        .where(events.c.workshop == workshop_id, events.c.at >= since)
        .where(events.c.warnings.is_not(None), ~events.c.retracted)
        .limit(limit)
    )
    with database.connect() as connection:
        order = events.c.at, events.c.rank, by_code_point(connection, events.c.id)
        rows = connection.execute(query.order_by(*(column.desc() for column in order))).all()
    found = [RecentWarning(event=row.id, at=row.at, **one) for row in rows for one in row.warnings]
    return found[:limit]
