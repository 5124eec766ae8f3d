"""The warnings from reading a request that came as a workbook."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("requests", sa.Column("warnings", sa.Text))
