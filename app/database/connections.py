"""Connections to SQLite or PostgreSQL."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from app.database.postgres import Timeouts, open_postgres
from app.settings import SetupError

# What a database that is down, restarting, read-only or overloaded raises.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)

# A reader locks no rows, and may apply a large list of events between two queries.
_READING = Timeouts(idle=600)
_HOSTS_IN_URL = re.compile(r"(postgres[\w+]*://(?:[^:/]*(?::[^@]*)?@)?)([^/?]*)(.*)")


def open_database(address: str) -> Engine:
    """An engine for a SQLite file or a PostgreSQL URL. It connects on first use."""
    url = _parse(address)
    if url.get_backend_name() == "sqlite":
        engine = create_engine(url, connect_args={"timeout": 10}, hide_parameters=True)
        event.listen(engine, "connect", _configure_sqlite)
        return engine
    try:
        return open_postgres(url)
    except exc.ArgumentError as error:
        raise SetupError(f"FABSCHED_DATABASE_URL is not usable: {error}") from None


@contextmanager
def frozen_view(database: Engine) -> Iterator[Connection]:
    """A connection whose queries all see the database as it was at the first of them."""
    with database.connect() as connection:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ", timeouts=_READING)
        yield connection


def is_read_only(database: Engine) -> bool:
    """Whether PostgreSQL refuses writes, as a standby does."""
    if database.dialect.name == "sqlite":
        return False
    with database.connect() as connection:
        return bool(connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on")


def cause(error: Exception) -> str:
    """The driver's own words on one line, without the statement."""
    return " ".join(str(getattr(error, "orig", error)).split())


def _parse(address: str) -> URL:
    expected = "FABSCHED_DATABASE_URL must be a postgresql:// URL or sqlite:///FILE"
    try:
        url = _make_url(address)
    except (exc.ArgumentError, ProgrammingError, ValueError):
        raise SetupError(expected) from None
    is_sqlite_file = url.drivername == "sqlite" and url.database not in (None, "", ":memory:")
    if not is_sqlite_file and url.get_backend_name() not in ("postgresql", "postgres"):
        raise SetupError(expected)
    return url


def _make_url(address: str) -> URL:
    """SQLAlchemy takes several hosts, or a socket's folder, only in the query."""
    parts = _HOSTS_IN_URL.fullmatch(address)
    if not parts or not re.search("[,%]", parts[2]):
        return make_url(address)
    url = make_url(parts[1] + parts[3])
    hosts = {key: str(value) for key, value in conninfo_to_dict(f"postgres://{parts[2]}").items()}
    return url.set(query={**hosts, **url.query})


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")
