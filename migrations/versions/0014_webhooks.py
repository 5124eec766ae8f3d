"""Webhooks, their deliveries, and what each has been told."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    number, instant = sa.BigInteger().with_variant(sa.Integer, "sqlite"), sa.DateTime(timezone=True)
    op.create_table(
        "webhooks",
        sa.Column("number", number, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("types", sa.JSON, nullable=False),
        sa.Column("workshop", sa.Text),
        sa.Column("secret", sa.Text, nullable=False),
        sa.Column("created_at", instant, nullable=False),
        sa.Column("claimed_until", instant),
        sa.Column("last_delivery", sa.JSON),
        sa.Column("failures", sa.BigInteger, nullable=False, server_default="0"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "deliveries",
        sa.Column("number", number, primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("webhook", sa.Text, _owner("webhooks"), nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("created_at", instant, nullable=False),
        sa.Column("tries", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("retry_at", instant),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_deliveries_webhook", "deliveries", ["webhook", "number"])
    op.create_table(
        "announcements",
        sa.Column("workshop", sa.Text, _owner("workshops"), primary_key=True),
        sa.Column("webhook", sa.Text, _owner("webhooks"), primary_key=True),
        sa.Column("stale_seen_at", instant),
        sa.Column("broken_limits", sa.JSON),
    )


def _owner(table: str) -> sa.ForeignKey:
    return sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
