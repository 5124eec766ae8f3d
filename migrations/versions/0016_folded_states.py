"""Old events can be folded into a state. The checkpoints that exist get 0, and so all stay."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("workshops", sa.Column("folded_at", INSTANT))
    op.add_column(
        "checkpoints", sa.Column("number", sa.BigInteger, nullable=False, server_default="0")
    )
    op.create_table(
        "folded_states",
        sa.Column("workshop", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("format", sa.BigInteger, nullable=False),
        sa.Column("last_event_at", INSTANT),
        sa.PrimaryKeyConstraint("workshop", name="pk_folded_states"),
        sa.ForeignKeyConstraint(
            ["workshop"], ["workshops.id"], name="fk_folded_states_workshop", ondelete="CASCADE"
        ),
    )
