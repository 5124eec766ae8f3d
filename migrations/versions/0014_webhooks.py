"""Webhooks, their deliveries, and what each has been told."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    number, instant = sa.BigInteger().with_variant(sa.Integer, "sqlite"), sa.DateTime(timezone=True)
    op.create_table(
        "webhooks",
        sa.Column("number", number),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("types", sa.JSON, nullable=False),
        sa.Column("workshop", sa.Text),
        sa.Column("secret", sa.Text, nullable=False),
        sa.Column("created_at", instant, nullable=False),
        sa.Column("claimed_until", instant),
        sa.Column("last_delivery", sa.JSON),
        sa.Column("failures", sa.BigInteger, nullable=False, server_default="0"),
        sa.PrimaryKeyConstraint("number", name="pk_webhooks"),
        sa.UniqueConstraint("id", name="uq_webhooks_id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "deliveries",
        sa.Column("number", number),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("webhook", sa.Text, nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("created_at", instant, nullable=False),
        sa.Column("tries", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("retry_at", instant),
        sa.PrimaryKeyConstraint("number", name="pk_deliveries"),
        _owner("deliveries", "webhook"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_deliveries_webhook", "deliveries", ["webhook", "number"])
    op.create_table(
        "announcements",
        sa.Column("workshop", sa.Text),
        sa.Column("webhook", sa.Text),
        sa.Column("stale_seen_at", instant),
        sa.Column("broken_limits", sa.JSON),
        sa.PrimaryKeyConstraint("workshop", "webhook", name="pk_announcements"),
        _owner("announcements", "workshop"),
        _owner("announcements", "webhook"),
    )


def _owner(table: str, column: str) -> sa.ForeignKeyConstraint:
    name = f"fk_{table}_{column}"
    return sa.ForeignKeyConstraint([column], [f"{column}s.id"], name=name, ondelete="CASCADE")
