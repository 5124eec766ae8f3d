"""Records can be found by period. A replay from the origin makes them anew, with their starts."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.execute("DELETE FROM records")
    op.add_column("records", sa.Column("since", sa.DateTime(timezone=True)))
    op.create_index("ix_records_period", "records", ["workshop", "type", "at", "since"])
    op.execute(
        "UPDATE workshops SET dirty_from = "
        "(SELECT min(at) FROM events WHERE events.workshop = workshops.id)"
    )
