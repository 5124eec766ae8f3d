"""Watches the feeds of the workshops that some webhook wants `feed.stale` of."""

import logging
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Engine, Row, select

from app.database import clock
from app.database.connections import UNAVAILABLE, frozen_view
from app.database.schema import webhooks, workshops
from app.webhooks.announcements import announce_feed
from app.webhooks.models import DeliveryType
from app.workshops.definitions import read_workshop
from app.workshops.log.history import History
from app.workshops.rows import find_row, try_lock_workshop
from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.floor.staleness import stale_from

log = logging.getLogger(__name__)

# A retraction can make a feed stale sooner, and an event dated ahead can make it fresh.
LONGEST_PAUSE = timedelta(minutes=1)
# A new workshop whose origin is long past is stale at once, but its first events may be on the way.
FIRST_FEED = timedelta(seconds=10)


class _Look(NamedTuple):
    """Loading a state is costly, so a fresh feed is left alone until it could be stale."""

    setup: tuple[object, ...]
    at: datetime
    until: datetime
    stale_version: int | None = None  # of the state, if it was stale

    def holds(self, setup: tuple[object, ...], row: Row[Any], now: datetime) -> bool:
        is_same = setup == self.setup and self.stale_version in (None, row.state_version)
        return is_same and self.at <= now < self.until


class FeedWatch:
    def __init__(self, database: Engine) -> None:
        self._database = database
        self._looks: dict[str, _Look] = {}

    def check(self) -> None:
        with self._database.connect() as connection:
            query = select(*webhooks.c["id", "workshop", "types"])
            hooks = [h for h in connection.execute(query) if DeliveryType.FEED_STALE in h.types]
            rows = connection.execute(select(workshops)).all() if hooks else []
            now = clock.now(connection)
        self._looks = {row.id: self._looks[row.id] for row in rows if row.id in self._looks}
        for row in rows:
            watchers = frozenset(hook.id for hook in hooks if hook.workshop in (None, row.id))
            setup, last = (row.incarnation, row.definition, watchers), self._looks.get(row.id)
            if watchers and not (last and last.holds(setup, row, now)):
                try:
                    self._look(row.id, setup)
                except UNAVAILABLE:
                    raise
                except Exception:  # A fault in one workshop must not hide the others' feeds.
                    log.exception("workshop %r: its feed could not be checked", row.id)
                    self._looks[row.id] = _Look(setup, now, now + LONGEST_PAUSE)

    def _look(self, workshop_id: str, setup: tuple[object, ...]) -> None:
        """The state is loaded before the lock is taken, so that no writer waits for that."""
        with frozen_view(self._database) as connection:
            if (row := find_row(connection, workshop_id)) is None:
                return
            now, workshop = clock.now(connection), read_workshop(connection, row)
            fed_at = History(connection, row).state_at(now + CLOCK_SKEW).fed_at
        stale_at = stale_from(workshop, fed_at or workshop.origin)
        if fed_at is None and max(stale_at, now - FIRST_FEED) < row.updated_at:
            self._looks[workshop_id] = _Look(setup, now, now + FIRST_FEED, row.state_version)
            return
        with self._database.begin() as connection:
            locked = try_lock_workshop(connection, workshop_id)
            if locked is None or (stale_at <= now and _version(locked) != _version(row)):
                return  # An event may have come meanwhile.
            announce_feed(connection, workshop_id, stale_at, now)
        until = now + LONGEST_PAUSE
        if stale_at <= now:
            self._looks[workshop_id] = _Look(setup, now, until, row.state_version)
        else:
            self._looks[workshop_id] = _Look(setup, now, min(until, stale_at))


def _version(row: Row[Any]) -> tuple[object, ...]:
    return row.incarnation, row.definition, row.state_version
