"""API keys, and the running totals behind the metrics."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_api_keys"),
    )
    op.create_table(
        "tallies",
        sa.Column("series", sa.Text, nullable=False),
        sa.Column("total", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("series", name="pk_tallies"),
    )
    op.add_column(
        "jobs", sa.Column("tallied", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.create_index("ix_jobs_tallied", "jobs", ["tallied", "finished_at"])
    op.create_index("ix_jobs_workshop_status", "jobs", ["workshop", "status", "number"])
