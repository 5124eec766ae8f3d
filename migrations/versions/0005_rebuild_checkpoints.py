"""Checkpoints that the release saved may hold a lot twice, and lack the time lost to outages."""

import sqlalchemy as sa
from alembic import op

from app.workshops.log.replay import Checkpoint, checkpoints_along

revision = "0005"
down_revision = "0004"

# The tables as they are at this revision, whatever later ones make of them.
workshops = sa.table("workshops", sa.column("id"), sa.column("document"))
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
    for workshop, document in connection.execute(sa.select(workshops)).all():
        query = sa.select(events.c.document).where(events.c.workshop == workshop)
        stored = connection.scalars(query.order_by(events.c.at)).all()
        for at, state in checkpoints_along(stored, Checkpoint.initial(document)):
            row = {"workshop": workshop, "at": at, "document": state}
            connection.execute(sa.insert(checkpoints), row)
