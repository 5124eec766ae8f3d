"""Events can be listed by lot and by machine, in their order, and can be retracted."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

BATCH = 10_000
# The types that there were before this revision. No event had a sequence.
RANKS = {
    "lot_finished": 0,
    "lot_removed": 1,
    "machine_up": 2,
    "unblocked": 5,
    "qualified": 6,
    "lot_arrived": 7,
    "lot_started": 11,
    "machine_down": 12,
    "disqualified": 15,
    "blocked": 16,
}
events = sa.table(
    "events", *map(sa.column, ("workshop", "id", "document", "lot", "machine", "rank"))
)


def upgrade() -> None:
    op.add_column("events", sa.Column("rank", sa.Text, nullable=False, server_default=""))
    op.add_column("events", sa.Column("lot", sa.Text))
    op.add_column("events", sa.Column("machine", sa.Text))
    op.add_column("events", sa.Column("warnings", sa.JSON))
    op.add_column(
        "events", sa.Column("retracted", sa.Boolean, nullable=False, server_default=sa.false())
    )
    _fill_columns(op.get_bind())
    op.create_index("ix_events_lot", "events", ["workshop", "lot", "at"])
    op.create_index("ix_events_machine", "events", ["workshop", "machine", "at"])


def _fill_columns(connection: sa.Connection) -> None:
    key = events.c.workshop, events.c.id
    fill = sa.update(events).where(key[0] == sa.bindparam("owner"), key[1] == sa.bindparam("event"))
    query = batch = sa.select(*key, events.c.document).order_by(*key).limit(BATCH)
    while rows := connection.execute(batch).all():
        connection.execute(fill, [_values(row.workshop, row.document) for row in rows])
        batch = query.where(sa.tuple_(*key) > tuple(rows[-1][:2]))


def _values(workshop: str, document: str) -> dict[str, str | None]:
    event = json.loads(document)
    named = {field: event.get(field) for field in ("lot", "machine")}
    return {"owner": workshop, "event": event["id"], "rank": f"{RANKS[event['type']]:022}", **named}
