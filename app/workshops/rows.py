"""A workshop's own row: reading it, and locking it against other writers."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, func, select, update

from app.database import clock
from app.database.locks import lock_rows
from app.database.schema import events, workshops
from fabsched.errors import quoted
from fabsched.workshops import Workshop
from fabsched.workshops.clock import CLOCK_SKEW


class NoSuchWorkshop(Exception):
    def __init__(self, workshop_id: str) -> None:
        super().__init__(f"there is no workshop {quoted(workshop_id)}")


def find_row(connection: Connection, workshop_id: str) -> Row[Any] | None:
    return connection.execute(select(workshops).where(workshops.c.id == workshop_id)).first()


def read_row(connection: Connection, workshop_id: str) -> Row[Any]:
    if (row := find_row(connection, workshop_id)) is None:
        raise NoSuchWorkshop(workshop_id)
    return row


def update_row(connection: Connection, workshop_id: str, **values: object) -> None:
    connection.execute(update(workshops).where(workshops.c.id == workshop_id).values(values))


def lock_workshop(connection: Connection, workshop_id: str) -> Row[Any] | None:
    """The workshop's row, held until commit."""
    is_locked = lock_rows(connection, workshops.c.updated_at, workshops.c.id == workshop_id)
    return find_row(connection, workshop_id) if is_locked else None


def lock_existing(connection: Connection, workshop_id: str) -> Row[Any]:
    """As `lock_workshop`, but raises NoSuchWorkshop."""
    if (row := lock_workshop(connection, workshop_id)) is None:
        raise NoSuchWorkshop(workshop_id)
    return row


def try_lock_workshop(connection: Connection, workshop_id: str) -> Row[Any] | None:
    """As `lock_workshop`, but None if another transaction holds the row. SQLite locks no rows."""
    free = select(workshops.c.id).where(workshops.c.id == workshop_id)
    if connection.scalar(free.with_for_update(key_share=True, skip_locked=True)) is None:
        return None
    return lock_workshop(connection, workshop_id)


def present(connection: Connection, workshop_id: str, workshop: Workshop) -> datetime:
    """Now, moved on to an origin yet to come, or to the last event that is just seconds ahead."""
    instant = clock.now(connection)
    last_event = select(func.max(events.c.at)).where(
        events.c.workshop == workshop_id,
        events.c.at.between(instant, instant + CLOCK_SKEW),
        ~events.c.retracted,
    )
    return max(connection.scalar(last_event) or instant, workshop.origin)
