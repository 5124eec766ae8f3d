"""PostgreSQL connections that never wait for long, and that work behind PgBouncer."""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import psycopg
from sqlalchemy import URL, Connection, Dialect, Engine, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.pool import ConnectionPoolEntry

from app.database.disk import lacks_room

T = TypeVar("T")

# All in seconds.
CONNECT_TIMEOUT = 3
RECONNECT_PAUSE = 1
POLL_INTERVAL = 0.1
# How much longer than the server's own timeout the client waits to hear of it.
REPLY_MARGIN = 2


@dataclass(frozen=True)
class Timeouts:
    """A transaction's limits in seconds, given as the execution option `timeouts`. 0 is none."""

    statement: float = 8
    lock: float = 0
    idle: float = 15


def open_postgres(url: URL) -> Engine:
    """An engine that connects on first use."""
    defaults = {"connect_timeout": str(CONNECT_TIMEOUT), "tcp_user_timeout": "10000"}
    if "," in ",".join(url.normalized_query.get("host", ())):
        defaults["target_session_attrs"] = "read-write"
    query = {**defaults, **url.query, "client_encoding": "utf8"}
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query=query),
        # Behind PgBouncer the next transaction may run on another server connection.
        connect_args={"prepare_threshold": None},
        isolation_level="READ COMMITTED",
        pool_pre_ping=True,
        pool_timeout=10,
        hide_parameters=True,
    )
    event.listen(engine, "do_connect", _Connector().connect)
    event.listen(engine, "begin", _configure_transaction)
    event.listen(engine, "checkin", _reset_reply_timeout)
    event.listen(engine, "handle_error", _as_unavailable)
    return engine


def is_lock_timeout(error: exc.DBAPIError) -> bool:
    """Whether a statement gave up waiting for another transaction's lock."""
    return isinstance(error.orig, psycopg.errors.LockNotAvailable)


class _TimedConnection(psycopg.Connection[Any]):
    """Gives up on a silent server. TCP's timeouts miss a peer that still acknowledges packets."""

    reply_timeout: float = CONNECT_TIMEOUT

    def wait(self, gen: Generator[Any, Any, T], *_args: Any, **options: Any) -> T:
        return super().wait(self._timed(gen), **options | {"interval": POLL_INTERVAL})

    def _timed(self, exchange: Generator[Any, Any, T]) -> Generator[Any, Any, T]:
        # Counting empty polls leaves out the time in which this process did not get to run.
        empty_polls = 0
        try:
            wanted = next(exchange)
            while empty_polls * POLL_INTERVAL < self.reply_timeout:
                ready = yield wanted
                empty_polls = 0 if ready else empty_polls + 1
                wanted = exchange.send(ready)
        except StopIteration as end:
            return cast(T, end.value)
        self.pgconn.finish()
        raise psycopg.OperationalError(f"the server did not answer in {self.reply_timeout:g} s")


class _Connector:
    """Fails at once just after a timeout, so that waiting requests do not each sit through one."""

    def __init__(self) -> None:
        self._paused_until = -math.inf

    def connect(
        self, _dialect: Dialect, _record: object, args: list[Any], options: dict[str, Any]
    ) -> _TimedConnection:
        if time.monotonic() < self._paused_until:
            raise psycopg.errors.ConnectionTimeout("connection timeout expired")
        try:
            return _TimedConnection.connect(*args, **options)
        except psycopg.errors.ConnectionTimeout:
            self._paused_until = time.monotonic() + RECONNECT_PAUSE
            raise


def _configure_transaction(connection: Connection) -> None:
    """Set for each transaction: PgBouncer refuses start-up options and does not keep a SET."""
    timeouts: Timeouts = connection.get_execution_options().get("timeouts", Timeouts())
    settings = {
        "statement_timeout": round(timeouts.statement * 1000),
        "lock_timeout": round(timeouts.lock * 1000),
        "idle_in_transaction_session_timeout": round(timeouts.idle * 1000),
        "tcp_user_timeout": round(timeouts.idle * 1000),  # A client may vanish in mid-reply.
        "DateStyle": "ISO",
        "TimeZone": "UTC",
        "extra_float_digits": 3,
    }
    connection.exec_driver_sql(
        "; ".join(f"SET LOCAL {name} = '{value}'" for name, value in settings.items())
    )
    driver = cast(_TimedConnection, connection.connection.driver_connection)
    driver.reply_timeout = timeouts.statement + REPLY_MARGIN if timeouts.statement else math.inf


def _reset_reply_timeout(driver: _TimedConnection | None, _record: ConnectionPoolEntry) -> None:
    """The pool's next use of a connection is a ping, which needs little time."""
    if driver is not None:
        driver.reply_timeout = CONNECT_TIMEOUT


def _as_unavailable(context: ExceptionContext) -> Exception | None:
    """The driver calls a read-only server, a timed-out session and a quota internal errors."""
    error = context.original_exception
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True  # A new connection may reach the new primary.
    if context.is_disconnect and isinstance(error, psycopg.Error) and not context.is_pre_ping:
        return exc.OperationalError(None, None, error, connection_invalidated=True)
    if isinstance(error, psycopg.InternalError) and lacks_room(error):
        return exc.OperationalError(None, None, error)
    return None
