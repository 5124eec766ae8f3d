"""Bring a database up to this release's schema."""

import time

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, Engine, exc

from app.database.connections import UNAVAILABLE, cause
from app.database.disk import disk_fault
from app.database.postgres import Timeouts
from app.settings import SetupError

# Held until commit: of several processes that start at once, one migrates and the rest wait.
LOCKS = {
    "sqlite": "BEGIN IMMEDIATE",
    "postgresql": "SELECT pg_advisory_xact_lock(hashtext('fabsched migrations'))",
}
# A migration takes as long as its data needs, and so does the wait for another process's.
TIMEOUTS = Timeouts(statement=0, idle=600)
# SQL_ASCII stores the UTF-8 that it is given unchanged.
UNICODE_ENCODINGS = ("UTF8", "SQL_ASCII")


def migrate(database: Engine, patience: float = 10, revision: str = "head") -> None:
    """Upgrade, giving a database that is still starting `patience` seconds to answer."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return _upgrade(database, revision)
        except UNAVAILABLE as error:
            _raise_interruption(error)
            if time.monotonic() > deadline:
                fault = disk_fault(error) or "cannot reach the database"
                raise SetupError(f"{fault}: {cause(error)}") from error
            time.sleep(0.2)
        except exc.DBAPIError as error:
            raise SetupError(f"cannot set up the database: {cause(error)}") from error
        except CommandError as error:
            raise SetupError(f"a newer fabsched has upgraded this database: {error}") from error


def _upgrade(database: Engine, revision: str) -> None:
    config = Config()
    config.set_main_option("script_location", "migrations:.")
    with database.execution_options(timeouts=TIMEOUTS).begin() as connection:
        _check_encoding(connection)
        connection.exec_driver_sql(LOCKS[connection.dialect.name])
        config.attributes["connection"] = connection
        command.upgrade(config, revision)


def _check_encoding(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding not in UNICODE_ENCODINGS:
            raise SetupError(
                f"the database's encoding is {encoding}, which cannot hold all of Unicode; "
                "use a database created with ENCODING 'UTF8'"
            )


def _raise_interruption(error: BaseException) -> None:
    """A signal that lands in a query can make the rollback fail, which hides the signal."""
    while error.__context__:
        error = error.__context__
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise error from None
