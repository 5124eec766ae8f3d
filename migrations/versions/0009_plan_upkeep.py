"""The timer of `resolve_after`, when each plan was stored, and replaced definitions."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("workshops", sa.Column("unsolved_since", sa.DateTime(timezone=True)))
    op.add_column("workshops", sa.Column("resolve_at", sa.DateTime(timezone=True)))
    op.add_column("plans", sa.Column("created_at", sa.DateTime(timezone=True)))
    op.create_index("ix_plans_at", "plans", ["at"])
    op.create_table(
        "past_definitions",
        sa.Column("workshop", sa.Text, nullable=False),
        sa.Column("last_job", sa.BigInteger, nullable=False),
        sa.Column("defined_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("workshop", "last_job", name="pk_past_definitions"),
        sa.ForeignKeyConstraint(
            ["workshop"], ["workshops.id"], name="fk_past_definitions_workshop", ondelete="CASCADE"
        ),
    )
