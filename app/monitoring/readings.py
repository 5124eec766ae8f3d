"""The few facts that metrics need of each workshop's state, which is too slow to load for all."""

import logging
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from threading import Lock, Thread
from typing import Any, NamedTuple

from sqlalchemy import Engine, Row

from app.database import clock
from app.database.connections import frozen_view
from app.workshops.definitions import read_workshop
from app.workshops.log.history import History
from app.workshops.log.recent_warnings import WARNINGS_LAST, skipped_rows_since
from app.workshops.rows import NoSuchWorkshop, read_row
from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.floor.queue_times import open_limits
from fabsched.workshops.floor.staleness import stale_from

log = logging.getLogger(__name__)

BUDGET = 1  # seconds of loading for each scrape
PATIENCE = 2  # seconds; a slower load goes on, and serves a later scrape


class Reading(NamedTuple):
    version: tuple[int, int]
    at: datetime  # when it was last known to hold
    next_event_at: datetime | None
    origin: datetime
    fed_at: datetime  # the origin, if it was never fed
    stale_after: timedelta
    skipped_rows: int
    limits: list[datetime]  # of each lot that has any, the first

    def holds(self, row: Row[Any], now: datetime) -> bool:
        is_over = self.next_event_at is not None and self.next_event_at <= now + CLOCK_SKEW
        return self.version == _version(row) and not is_over


class Readings:
    """Only workshops that have changed are read again. If there are many, they take turns."""

    def __init__(self, database: Engine) -> None:
        self._database = database
        # By incarnation, with the workshop that was loaded longest ago first. None: it failed.
        self._readings: dict[str, Reading | None] = {}
        self._loader = Thread()
        self._lock = Lock()

    def of(self, rows: Sequence[Row[Any]], now: datetime) -> dict[str, Reading | None]:
        """By incarnation, given every workshop's row. One that has yet to be read is left out."""
        with self._lock:
            changed = self._confirm(rows, now)
            if changed and not self._loader.is_alive():
                self._loader = Thread(target=self._load, args=[changed], daemon=True)
                self._loader.start()
            loader = self._loader
        if loader.is_alive():
            loader.join(PATIENCE)
        with self._lock:
            return dict(self._readings)

    def _confirm(self, rows: Sequence[Row[Any]], now: datetime) -> list[Row[Any]]:
        """Date the readings that still hold. The other workshops are returned in their turns."""
        by_incarnation = {row.incarnation: row for row in rows}
        changed = [row for row in rows if row.incarnation not in self._readings]
        for incarnation, reading in list(self._readings.items()):
            if (row := by_incarnation.get(incarnation)) is None:
                del self._readings[incarnation]
            elif reading and reading.holds(row, now):
                self._readings[incarnation] = reading._replace(at=now)
            else:
                changed.append(row)
        return changed

    def _load(self, rows: list[Row[Any]]) -> None:
        deadline = time.monotonic() + BUDGET
        for row in rows:
            try:
                reading = _read(self._database, row.id)
            except NoSuchWorkshop:
                continue
            except Exception:
                reading = None
                if self._readings.get(row.incarnation, True):  # Not at every scrape.
                    log.exception("workshop %r: its state cannot be read", row.id)
            with self._lock:
                self._readings.pop(row.incarnation, None)
                self._readings[row.incarnation] = reading
            if time.monotonic() >= deadline:
                return


def _version(row: Row[Any]) -> tuple[int, int]:
    return row.state_version, row.definition


def _read(database: Engine, workshop_id: str) -> Reading:
    """Not through `Views`, which would keep every workshop's whole state in memory."""
    with frozen_view(database) as connection:
        row, now = read_row(connection, workshop_id), clock.now(connection)
        workshop, history = read_workshop(connection, row), History(connection, row)
        until = max(now + CLOCK_SKEW, workshop.origin)
        state, next_event_at = history.state_at(until), history.next_event_at(until)
    fed_at = state.fed_at or workshop.origin
    tables = skipped_rows_since(database, workshop_id, (state.fed_at or now) - WARNINGS_LAST)
    limits = {one.lot: one.limit_at for one in reversed(open_limits(workshop, state, now))}
    return Reading(
        version=_version(row),
        at=now,
        next_event_at=next_event_at,
        origin=workshop.origin,
        fed_at=fed_at,
        stale_after=stale_from(workshop, fed_at) - fed_at,
        skipped_rows=sum(table.count for table in tables),
        limits=list(limits.values()),
    )
