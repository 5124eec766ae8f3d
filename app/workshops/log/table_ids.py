"""The id of a table's snapshot, which no client chooses."""

import json
from hashlib import sha256

from sqlalchemy import Engine, select

from app.database.schema import events
from fabsched.files.exports.snapshots import Destination, Export
from fabsched.schema.reading import Document

PREFIX = "sync-"
MOST_LISTED = 2_000  # more than `sync --watch` looks at


def prefix_of(section: str) -> str:
    return f"{PREFIX}{section}-"


def table_event(
    database: Engine, workshop_id: str, to: Destination, export: Export, mark: str | None
) -> Document:
    """The same table again gets the same id, and another of that instant one that sorts later.

    A file whose `mark` is known gives the stored event, however the mapping would read it today.
    """
    prefix = prefix_of(to.section)
    digest = mark or sha256(json.dumps(export.snapshot, sort_keys=True).encode()).hexdigest()[:16]
    query = select(events.c.id).filter_by(workshop=workshop_id, at=to.at)
    query = query.where(events.c.id.startswith(prefix))
    with database.connect() as connection:
        earlier = sorted(connection.scalars(query))
        if mark or (earlier and earlier[-1].endswith(digest)):
            same = query.with_only_columns(events.c.document).where(events.c.id.endswith(digest))
            if stored := connection.scalar(same.order_by(events.c.number.desc()).limit(1)):
                return dict(json.loads(stored))
    return export.snapshot | {"id": f"{prefix}{len(earlier) + 1:03}-{digest}"}


def newest_table_ids(database: Engine, workshop_id: str) -> list[str]:
    query = select(events.c.id).filter_by(workshop=workshop_id).order_by(events.c.at.desc())
    query = query.where(events.c.id.startswith(PREFIX)).limit(MOST_LISTED)
    with database.connect() as connection:
        return list(connection.scalars(query))
