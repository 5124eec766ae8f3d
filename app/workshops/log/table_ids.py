"""The id of a table's snapshot, which no client chooses."""

import json
from hashlib import sha256

from sqlalchemy import Engine, select

from app.database.schema import events
from fabsched.files.exports.snapshots import Destination, Export


def table_id(database: Engine, workshop_id: str, to: Destination, export: Export) -> str:
    """The same table again gets the same id, and another of that instant one that sorts later."""
    prefix = f"sync-{to.section}-"
    digest = sha256(json.dumps(export.snapshot, sort_keys=True).encode()).hexdigest()[:16]
    query = select(events.c.id).filter_by(workshop=workshop_id, at=to.at)
    with database.connect() as connection:
        earlier = sorted(connection.scalars(query.where(events.c.id.startswith(prefix))))
    if earlier and earlier[-1].endswith(digest):
        return str(earlier[-1])
    return f"{prefix}{len(earlier) + 1:03}-{digest}"
