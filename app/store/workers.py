"""Which workers are warm. RQ's own count drops to 0 when Redis is flushed, so this is a table."""

import socket
from datetime import timedelta

from sqlalchemy import Engine, delete, func, insert, select

from app.store.database import now
from app.store.tables import workers

PRESUMED_DEAD_AFTER = timedelta(seconds=10)


class WorkerRoster:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def report(self, name: str) -> None:
        """Note that this worker is alive, and forget those that are not."""
        with self._database.begin() as connection:
            instant = now(connection)
            is_dead = workers.c.seen_at < instant - PRESUMED_DEAD_AFTER
            connection.execute(delete(workers).where((workers.c.name == name) | is_dead))
            row = {"name": name, "host": socket.gethostname(), "seen_at": instant}
            connection.execute(insert(workers), row)

    def leave(self, name: str) -> None:
        with self._database.begin() as connection:
            connection.execute(delete(workers).where(workers.c.name == name))

    def count(self, host: str | None = None) -> int:
        query = select(func.count()).select_from(workers)
        if host is not None:
            query = query.where(workers.c.host == host)
        with self._database.connect() as connection:
            is_alive = workers.c.seen_at >= now(connection) - PRESUMED_DEAD_AFTER
            return connection.execute(query.where(is_alive)).scalar_one()
