"""The whole results of a trade-off's alternatives."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("results", sa.Column("alternatives", sa.Text))
