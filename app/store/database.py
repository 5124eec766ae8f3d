"""Connections to SQLite or PostgreSQL, and the clock that they share."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, func, make_url, select

from app.settings import SetupError

# What a database that is down, restarting or overloaded raises.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)


def open_database(address: str) -> Engine:
    url = _parse(address)
    if url.get_backend_name() == "sqlite":
        engine = create_engine(url, connect_args={"timeout": 10}, hide_parameters=True)
        event.listen(engine, "connect", _configure_sqlite)
        return engine
    patience = {"connect_timeout": "3", "tcp_user_timeout": "10000"}
    return create_engine(
        url.set(drivername="postgresql+psycopg", query={**patience, **url.query}),
        pool_pre_ping=True,
        pool_timeout=10,
        hide_parameters=True,
    )


@contextmanager
def frozen_view(database: Engine) -> Iterator[Connection]:
    """A connection whose queries all see the database as it was at the first of them."""
    with database.connect() as connection:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def now(connection: Connection) -> datetime:
    """The database's time, so that leases hold between machines whose clocks differ."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    instant: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return instant.astimezone(UTC)


def cause(error: Exception) -> str:
    """The driver's own words on one line, without the statement."""
    return " ".join(str(getattr(error, "orig", error)).split())


def _parse(address: str) -> URL:
    expected = "FABSCHED_DATABASE_URL must be a postgresql:// URL or sqlite:///FILE"
    try:
        url = make_url(address)
    except (exc.ArgumentError, ValueError):
        raise SetupError(expected) from None
    is_sqlite_file = url.drivername == "sqlite" and url.database not in (None, "", ":memory:")
    if not is_sqlite_file and url.get_backend_name() not in ("postgresql", "postgres"):
        raise SetupError(expected)
    return url


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")
