"""Checkpoints that the release saved may hold a lot twice, and lack the time lost to outages.

The replay that revision 0011 asks for builds them anew.
"""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("DELETE FROM checkpoints")
