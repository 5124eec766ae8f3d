"""Bring a database up to this release's schema."""

import time

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Engine, exc

from app.settings import SetupError
from app.store.database import UNAVAILABLE, cause

# Held until commit: of several processes that start at once, one migrates and the rest wait.
LOCKS = {
    "sqlite": "BEGIN IMMEDIATE",
    "postgresql": "SELECT pg_advisory_xact_lock(hashtext('fabsched migrations'))",
}


def migrate(database: Engine, patience: float = 10, revision: str = "head") -> None:
    """Upgrade, giving a database that is still starting `patience` seconds to answer."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return _upgrade(database, revision)
        except UNAVAILABLE as error:
            if time.monotonic() > deadline:
                raise SetupError(f"cannot reach the database: {cause(error)}") from error
            time.sleep(0.2)
        except exc.DBAPIError as error:
            raise SetupError(f"cannot set up the database: {cause(error)}") from error
        except CommandError as error:
            raise SetupError(f"a newer fabsched has upgraded this database: {error}") from error


def _upgrade(database: Engine, revision: str) -> None:
    config = Config()
    config.set_main_option("script_location", "migrations:.")
    with database.begin() as connection:
        connection.exec_driver_sql(LOCKS[connection.dialect.name])
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
