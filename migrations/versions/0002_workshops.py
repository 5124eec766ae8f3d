"""Workshops, with their events, checkpoints, solves and plans."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "workshops",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("next_solve_at", INSTANT),
        sa.Column("updated_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_workshops"),
    )
    op.create_index("ix_workshops_next_solve_at", "workshops", ["next_solve_at"])
    _create_workshop_part(
        "events",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        key="id",
    )
    op.create_index("ix_events_workshop", "events", ["workshop", "at"])
    _create_workshop_part("checkpoints", sa.Column("at", INSTANT, nullable=False), key="at")
    _create_workshop_part(
        "plans",
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        sa.Column("job_number", sa.BigInteger, nullable=False),
        key="version",
    )
    op.create_table(
        "solves",
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_solves"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_solves_job_id", ondelete="CASCADE"
        ),
    )


def _create_workshop_part(table: str, *columns: sa.schema.SchemaItem, key: str) -> None:
    op.create_table(
        table,
        sa.Column("workshop", sa.Text, nullable=False),
        *columns,
        sa.Column("document", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("workshop", key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(
            ["workshop"], ["workshops.id"], name=f"fk_{table}_workshop", ondelete="CASCADE"
        ),
    )
