"""Checkpoints that the release saved may hold a lot twice, and lack the time lost to outages."""

import sqlalchemy as sa
from alembic import op

from app.store.history import checkpoints_along

revision = "0005"
down_revision = "0004"

# The tables as they are at this revision, whatever later ones make of them.
workshops = sa.table("workshops", sa.column("id"))
events = sa.table("events", sa.column("workshop"), sa.column("at"), sa.column("document"))
checkpoints = sa.table(
    "checkpoints",
    sa.column("workshop"),
    sa.column("at", sa.DateTime(timezone=True)),
    sa.column("document"),
)


def upgrade() -> None:
    connection = op.get_bind()
    connection.execute(sa.delete(checkpoints))
    for workshop in connection.scalars(sa.select(workshops.c.id)).all():
        query = sa.select(events.c.document).where(events.c.workshop == workshop)
        for at, state in checkpoints_along(connection.scalars(query.order_by(events.c.at)).all()):
            row = {"workshop": workshop, "at": at, "document": state}
            connection.execute(sa.insert(checkpoints), row)
