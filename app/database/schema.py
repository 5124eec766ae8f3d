"""The declared schema. A change here needs a revision in migrations/versions."""

import zlib
from datetime import UTC, datetime

import sqlalchemy as sa


class Instant(sa.TypeDecorator[datetime]):
    """A UTC time that comes back with its zone, which SQLite does not keep."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value.astimezone(UTC) if value else None

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class LongText(sa.TypeDecorator[str]):
    """PostgreSQL compresses long text itself. SQLite gets it as a zlib blob, in the same column.

    So SQL cannot look inside it, and a migration that reads such a column needs this type.
    """

    impl = sa.Text
    cache_ok = True
    SHORTEST_COMPRESSED = 2000  # characters, about as in PostgreSQL

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | bytes | None:
        if value and len(value) >= self.SHORTEST_COMPRESSED and dialect.name == "sqlite":
            return zlib.compress(value.encode(), level=3)  # Higher ones are slow, and gain little.
        return value

    def process_result_value(self, value: str | bytes | None, dialect: sa.Dialect) -> str | None:
        return zlib.decompress(value).decode() if isinstance(value, bytes) else value


def _job_key() -> sa.Column[str]:
    return sa.Column(
        "job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
    )


def _workshop_key() -> sa.Column[str]:
    return sa.Column(
        "workshop", sa.Text, sa.ForeignKey("workshops.id", ondelete="CASCADE"), primary_key=True
    )


def _number(name: str, default: int) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=False, server_default=str(default))


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)

# Polled and listed all the time, so the large documents have tables of their own.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("name", sa.Text),
    sa.Column("workshop", sa.Text),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", sa.JSON(none_as_null=True)),
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.Column("time_limit", sa.Double, nullable=False),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("worker", sa.Text),
    sa.Column("lease_expires_at", Instant),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("started_at", Instant),
    sa.Column("finished_at", Instant),
    sa.Column("tallied", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("definition", sa.BigInteger),  # Its workshop's, when its last try started.
    sa.Index(None, "tallied", "finished_at"),
    sa.Index(None, "status", "number"),
    sa.Index(None, "workshop", "number"),
    sa.Index("ix_jobs_workshop_status", "workshop", "status", "number"),
    sqlite_autoincrement=True,
)

requests = sa.Table(
    "requests",
    metadata,
    _job_key(),
    sa.Column("document", LongText, nullable=False),
    sa.Column("warnings", sa.Text),  # From reading a workbook, as a JSON list.
)

# The best schedule so far, as the JSON that clients get.
results = sa.Table(
    "results",
    metadata,
    _job_key(),
    sa.Column("document", LongText, nullable=False),
    sa.Column("alternatives", LongText),  # of a trade-off: a line of JSON for each whole result
)

# How a job's score and bound have moved, also between the schedules that were stored.
progress_steps = sa.Table(
    "progress_steps",
    metadata,
    _job_key(),
    sa.Column("elapsed", sa.Double, primary_key=True),
    sa.Column("score", sa.JSON, nullable=False),
    sa.Column("lower_bound", sa.JSON, nullable=False),
)

# Each machine and family pair at the end of an ended job's schedule.
qualification_states = sa.Table(
    "qualification_states",
    metadata,
    _job_key(),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("machine", sa.Text, nullable=False),
    sa.Column("family", sa.Text, nullable=False),
    sa.Column("valid", sa.Boolean, nullable=False),
    sa.Column("expires", sa.Double),
    sa.Column("lapses", sa.JSON, nullable=False),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("host", sa.Text, nullable=False),
    sa.Column("seen_at", Instant, nullable=False),
)

workshops = sa.Table(
    "workshops",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    # Random, so that nothing of a deleted workshop passes for its successor's.
    sa.Column("incarnation", sa.Text, nullable=False),
    sa.Column("next_solve_at", Instant),
    sa.Column("updated_at", Instant, nullable=False),
    sa.Column("unsolved_since", Instant),
    sa.Column("resolve_at", Instant),
    _number("definition", 1),
    _number("revision", 0),  # It counts events and retractions.
    _number("applied_revision", 0),  # The last one that a replay has taken to the end of the log.
    _number("late_revision", 0),  # The last one that was too late for its writer to apply.
    _number("state_version", 0),  # It rises whenever readers would load another state.
    sa.Column("dirty_from", Instant),  # Checkpoints and records from then on may lack an event.
    sa.Column("claimed_by", sa.Text),  # The upkeep process that replays from there.
    sa.Column("claimed_until", Instant),
    sa.Column("folded_at", Instant),  # The events up to and including it have been deleted.
    sa.Index(None, "next_solve_at"),
)

# Each version of a workshop's definition, with its baselines. None is ever changed.
definitions = sa.Table(
    "definitions",
    metadata,
    _workshop_key(),
    sa.Column("version", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("defined_at", Instant, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
)

events = sa.Table(
    "events",
    metadata,
    _workshop_key(),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("at", Instant, nullable=False),
    sa.Column("document", LongText, nullable=False),
    sa.Column("rank", sa.Text, nullable=False, server_default=""),  # sorts those of one instant
    sa.Column("lot", sa.Text),
    sa.Column("machine", sa.Text),
    sa.Column("warnings", sa.JSON(none_as_null=True)),  # as its receipt gave them
    sa.Column("retracted", sa.Boolean, nullable=False, server_default=sa.false()),
    _number("number", 0),  # The workshop's revision that it made; 0 in older releases.
    _number("definition", 1),  # The version that accepted it.
    sa.Column("received_at", Instant),
    sa.Column("key", sa.Text),  # The name of the API key that sent it.
    sa.Index(None, "workshop", "at"),
    sa.Index("ix_events_definition", "workshop", "definition"),
    sa.Index("ix_events_lot", "workshop", "lot", "at"),
    sa.Index("ix_events_machine", "workshop", "machine", "at"),
)

# The state after every event up to and including `at`. The events can always rebuild it.
checkpoints = sa.Table(
    "checkpoints",
    metadata,
    _workshop_key(),
    sa.Column("at", Instant, primary_key=True),
    sa.Column("document", LongText, nullable=False),
    _number("format", 1),
    _number("number", 0),  # One more than that of the checkpoint that it was built on.
)

# The state at the workshop's `folded_at`. Nothing can rebuild it, so no migration may drop it.
folded_states = sa.Table(
    "folded_states",
    metadata,
    _workshop_key(),
    sa.Column("document", LongText, nullable=False),
    sa.Column("format", sa.BigInteger, nullable=False),  # as a checkpoint's
    sa.Column("last_event_at", Instant),  # Of the folded events that were not retracted.
)

# What the events of the instant `event_at` told of the past, such as a visit that ended at `at`.
# Those up to the workshop's `folded_at` cannot be rebuilt either.
records = sa.Table(
    "records",
    metadata,
    _workshop_key(),
    sa.Column("event_at", Instant, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("at", Instant, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("since", Instant),  # When its run or outage began; otherwise `at`.
    sa.Index("ix_records_period", "workshop", "type", "at", "since"),
)

# What a workshop's job has in place of a request.
solves = sa.Table("solves", metadata, _job_key(), sa.Column("at", Instant, nullable=False))

# The same for a what-if, which has no row in `solves`: its instant, events and options.
what_ifs = sa.Table(
    "what_ifs", metadata, _job_key(), sa.Column("document", sa.Text, nullable=False)
)

plans = sa.Table(
    "plans",
    metadata,
    _workshop_key(),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("at", Instant, nullable=False),
    sa.Column("job_number", sa.BigInteger, nullable=False),
    sa.Column("document", LongText, nullable=False),
    sa.Column("created_at", Instant),  # Not known for the plans of the first release.
    _number("definition", 1),
    sa.Index(None, "at"),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("workshops", sa.JSON(none_as_null=True)),  # The ids that it reaches; null for all.
)

# It has no foreign key, as a record outlives its workshop and its key.
audit_records = sa.Table(
    "audit_records",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("at", Instant, nullable=False),
    sa.Column("key", sa.Text),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("workshop", sa.Text),
    sa.Column("subject", sa.Text),
    sa.Column("detail", sa.Text),
    sa.Index(None, "workshop", "number"),
)

# While one is listed, the service asks for a key even if none is left.
revoked_keys = sa.Table("revoked_keys", metadata, sa.Column("digest", sa.Text, primary_key=True))

# Totals over every job that has been `tallied`, even if it has since been deleted.
tallies = sa.Table(
    "tallies",
    metadata,
    sa.Column("series", sa.Text, primary_key=True),
    sa.Column("total", sa.Double, nullable=False),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("types", sa.JSON, nullable=False),
    sa.Column("workshop", sa.Text),  # It need not exist yet.
    sa.Column("secret", sa.Text, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("claimed_until", Instant),  # An upkeep process is sending to it.
    sa.Column("last_delivery", sa.JSON(none_as_null=True)),
    _number("failures", 0),  # It counts the tries that failed.
    sqlite_autoincrement=True,
)


def _webhook_key(*, primary_key: bool = False) -> sa.Column[str]:
    key = sa.ForeignKey("webhooks.id", ondelete="CASCADE")
    return sa.Column("webhook", sa.Text, key, nullable=False, primary_key=primary_key)


# Those that no receiver has accepted yet.
deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False),
    _webhook_key(),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    _number("tries", 0),
    sa.Column("retry_at", Instant),
    sa.Index(None, "webhook", "number"),
    sqlite_autoincrement=True,
)

# What a webhook has been told of a workshop, for as long as it must not be told again.
announcements = sa.Table(
    "announcements",
    metadata,
    _workshop_key(),
    _webhook_key(primary_key=True),
    sa.Column("stale_seen_at", Instant),  # When the feed was last found stale, unless it recovered.
    sa.Column("broken_limits", sa.JSON(none_as_null=True)),
)
