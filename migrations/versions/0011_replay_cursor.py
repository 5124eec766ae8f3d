"""Definitions become versions, and a cursor keeps checkpoints and records up with the log.

Events, checkpoints and most plans are not rewritten, as they may fill gigabytes. The defaults of
their new columns are right for them: each workshop's present definition becomes its version 1.
"""

import uuid
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _add_columns()
    _create_tables()
    _number_definitions(op.get_bind())
    op.drop_table("past_definitions")
    _replace_documents(op.get_bind())
    # The replay fills in the records of the past, while the old checkpoints serve.
    op.execute(
        "UPDATE workshops SET dirty_from = "
        "(SELECT min(at) FROM events WHERE events.workshop = workshops.id)"
    )


def _number(name: str, default: int) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=False, server_default=str(default))


def _add_columns() -> None:
    counters = "revision", "applied_revision", "late_revision", "state_version"
    added: dict[str, list[sa.Column[Any]]] = {
        "workshops": [
            _number("definition", 1),
            *(_number(name, 0) for name in counters),
            sa.Column("dirty_from", INSTANT),
            sa.Column("claimed_by", sa.Text),
            sa.Column("claimed_until", INSTANT),
        ],
        "events": [
            _number("number", 0),
            _number("definition", 1),
            sa.Column("received_at", INSTANT),
            sa.Column("key", sa.Text),
        ],
        "checkpoints": [_number("format", 1)],
        "plans": [_number("definition", 1)],
        "jobs": [sa.Column("definition", sa.BigInteger)],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)
    op.create_index("ix_events_definition", "events", ["workshop", "definition"])


def _create_tables() -> None:
    _create_workshop_part(
        "definitions",
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("defined_at", INSTANT, nullable=False),
        key=("version",),
    )
    _create_workshop_part(
        "records",
        sa.Column("event_at", INSTANT, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        key=("event_at", "position"),
    )


def _create_workshop_part(table: str, *columns: sa.schema.SchemaItem, key: tuple[str, ...]) -> None:
    op.create_table(
        table,
        sa.Column("workshop", sa.Text, nullable=False),
        *columns,
        sa.Column("document", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("workshop", *key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(
            ["workshop"], ["workshops.id"], name=f"fk_{table}_workshop", ondelete="CASCADE"
        ),
    )


def _number_definitions(connection: sa.Connection) -> None:
    """Replaced ones count back from 0. A job used the first whose `last_job` is not below it."""
    version = (
        "(SELECT -count(*) + 1 FROM past_definitions AS later "
        "WHERE later.workshop = {table}.workshop AND later.last_job >= {table}.{job})"
    ).format
    for statement in (
        "INSERT INTO definitions SELECT id, 1, updated_at, document FROM workshops",
        f"INSERT INTO definitions SELECT workshop, {version(table='past', job='last_job')}, "
        "defined_at, document FROM past_definitions AS past",
        f"UPDATE jobs SET definition = {version(table='jobs', job='number')} "
        "WHERE workshop IS NOT NULL AND started_at IS NOT NULL",
        f"UPDATE plans SET definition = {version(table='plans', job='job_number')} "
        f"WHERE {version(table='plans', job='job_number')} < 1",
    ):
        connection.execute(sa.text(statement))


def _replace_documents(connection: sa.Connection) -> None:
    """The column is put to a new use, since SQLite 3.34 cannot drop one."""
    op.alter_column("workshops", "document", new_column_name="incarnation")
    change = sa.text("UPDATE workshops SET incarnation = :incarnation WHERE id = :id")
    for workshop_id in connection.scalars(sa.text("SELECT id FROM workshops")).all():
        connection.execute(change, {"id": workshop_id, "incarnation": uuid.uuid4().hex})
