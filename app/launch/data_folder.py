"""The folder that holds the SQLite database of a service that is given no other."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL

from app.settings import SetupError


def database_file(data_dir: Path) -> Path:
    return data_dir.resolve() / "fabsched.sqlite3"


def database_url(data_dir: Path) -> str:
    return URL.create("sqlite", database=str(database_file(data_dir))).render_as_string()


@contextmanager
def blaming_folder(data_dir: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SetupError(f"cannot use {data_dir} for data: {error.strerror}") from error
