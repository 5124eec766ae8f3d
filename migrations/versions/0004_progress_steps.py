"""The way that each job's score and bound have come."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "progress_steps",
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("elapsed", sa.Double, nullable=False),
        sa.Column("score", sa.JSON, nullable=False),
        sa.Column("lower_bound", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("job_id", "elapsed", name="pk_progress_steps"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_progress_steps_job_id", ondelete="CASCADE"
        ),
    )
