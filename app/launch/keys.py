"""A service's keys, reached from outside it, whether or not it runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import exc

from app.access.store import KeyStore
from app.database.connections import cause, open_database
from app.database.migrate import migrate
from app.launch.data_folder import blaming_folder, database_file, database_url
from app.settings import Settings, SetupError


@contextmanager
def opened_keys(data_dir: Path, *, create: bool) -> Iterator[KeyStore]:
    database = open_database(Settings().database_url or _embedded_url(data_dir, create))
    try:
        migrate(database)
        yield KeyStore(database)
    except exc.DBAPIError as error:
        raise SetupError(f"cannot use the database: {cause(error)}") from error
    finally:
        database.dispose()


def _embedded_url(data_dir: Path, create: bool) -> str:
    file = database_file(data_dir)
    with blaming_folder(data_dir):
        if create:
            data_dir.mkdir(parents=True, exist_ok=True)
            if not file.exists():
                notice = f"Starting a new database in {file.parent}; only a service there will ask"
                print(f"{notice} for this key.", file=sys.stderr)
        elif not file.exists():
            raise SetupError(f"{data_dir} has no database; give the service's --data-dir")
    return database_url(data_dir)
