"""Which workers are warm. RQ's own count drops to 0 when Redis is flushed, so this is a table."""

import socket
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Engine, delete, func, insert, select

from app.database import clock
from app.database.schema import workers

PRESUMED_DEAD_AFTER = timedelta(seconds=10)


class WorkerRoster:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def report(self, name: str) -> None:
        """Note that this worker is alive, and forget those that are not."""
        with self._database.begin() as connection:
            instant = clock.now(connection)
            dead = select(workers.c.name).where(~_is_alive(instant))
            is_dead = workers.c.name.in_(dead.with_for_update(skip_locked=True))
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
            return connection.execute(query.where(_is_alive(clock.now(connection)))).scalar_one()


def _is_alive(instant: datetime) -> ColumnElement[bool]:
    """A report dated ahead was made before the clock was set back, so it is old too."""
    return workers.c.seen_at.between(instant - PRESUMED_DEAD_AFTER, instant + PRESUMED_DEAD_AFTER)
