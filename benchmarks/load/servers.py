"""A PostgreSQL server for the whole run, and a fresh service for each scenario."""

import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.database.connections import open_database
from app.launch.embedded import embedded_queue
from app.settings import Settings
from tests.app.harness import Service, serving
from tests.support.postgres import PostgresServer, postgres_server


@dataclass(frozen=True)
class Site:
    folder: Path
    postgres: PostgresServer

    @contextmanager
    def service(self, workers: int) -> Iterator[Service]:
        """`fabsched serve` on an empty database and a queue of its own."""
        name = f"load_{uuid.uuid4().hex}"
        execute(self.postgres.url(), f"CREATE DATABASE {name}")
        with embedded_queue() as redis_url:
            settings = Settings(database_url=self.postgres.url(name), redis_url=redis_url)
            with serving(self.folder, settings=settings, workers=workers) as service:
                service.get("/v1/jobs").raise_for_status()
                yield service


@contextmanager
def servers() -> Iterator[Site]:
    with tempfile.TemporaryDirectory() as folder, postgres_server() as postgres:
        yield Site(Path(folder), postgres)


def execute(database_url: str, statement: str) -> list[Any]:
    database = open_database(database_url).execution_options(isolation_level="AUTOCOMMIT")
    try:
        with (
            database.connect() as connection,
            closing(connection.exec_driver_sql(statement)) as rows,
        ):
            return list(rows) if rows.returns_rows else []
    finally:
        database.dispose()
