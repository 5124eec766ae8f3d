"""The warnings of a workshop's latest receipts."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, get_args

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Engine, Select, select

from app.database.collation import by_code_point
from app.database.schema import events
from app.workshops.log.table_ids import PREFIX, prefix_of
from fabsched.files.exports.snapshots import MOST_NAMED_ROWS, count_skipped
from fabsched.workshops.mapping import Section

WARNINGS_LAST = timedelta(hours=8)
_SKIPPED = "row_skipped"


class RecentWarning(BaseModel):
    """A warning, with the id and the instant of its event."""

    event: str
    at: datetime
    code: str
    detail: str


class SkippedRows(BaseModel):
    """What the newest table of a section left out."""

    section: Section
    at: datetime
    causes: list[str]
    has_more: bool
    count: int = Field(exclude=True)


def warnings_since(
    database: Engine, workshop_id: str, since: datetime, limit: int
) -> list[RecentWarning]:
    """Newest first, without skipped rows. What table after table repeats is given once."""
    found: dict[tuple[str | None, str], RecentWarning] = {}
    with database.connect() as connection:
        query = _newest_first(connection, workshop_id, since).where(events.c.warnings.is_not(None))
        with connection.execute(query.execution_options(yield_per=limit)) as rows:
            for row in rows:
                source = None if row.id.startswith(PREFIX) else row.id
                for one in (one for one in row.warnings if one["code"] != _SKIPPED):
                    warning = RecentWarning(event=row.id, at=row.at, **one)
                    found.setdefault((source, warning.detail), warning)
                if len(found) >= limit:
                    break
    return list(found.values())[:limit]


def skipped_rows_since(
    database: Engine, workshop_id: str, since: datetime
) -> Iterator[SkippedRows]:
    with database.connect() as connection:
        query = _newest_first(connection, workshop_id, since).limit(1)
        for section in get_args(Section):
            is_table = events.c.id.startswith(prefix_of(section))
            if (row := connection.execute(query.where(is_table)).first()) is None:
                continue
            if causes := [one["detail"] for one in row.warnings or () if one["code"] == _SKIPPED]:
                named, has_more = causes[:MOST_NAMED_ROWS], len(causes) > MOST_NAMED_ROWS
                count = count_skipped(causes)
                yield SkippedRows(
                    section=section, at=row.at, causes=named, has_more=has_more, count=count
                )


def _newest_first(connection: Connection, workshop_id: str, since: datetime) -> Select[Any]:
    """Events that stand. No index has warnings or tables, so `since` bounds the scan."""
    order = events.c.at, events.c.rank, by_code_point(connection, events.c.id)
    return (
        select(events.c.id, events.c.at, events.c.warnings)
        .where(events.c.workshop == workshop_id, events.c.at >= since, ~events.c.retracted)
        .order_by(*(column.desc() for column in order))
    )
