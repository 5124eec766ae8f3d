"""Which workshops `cron` or `resolve_after` makes due, also after the clock was set back."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Engine, Row, select

from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import workshops
from app.workshops.clock_correction import corrected
from app.workshops.definitions import add_version, read_workshop
from app.workshops.planning.cron import next_solve_at
from app.workshops.planning.unsolved import has_events_due, note_firing
from app.workshops.rows import find_row, present, try_lock_workshop, update_row
from fabsched.workshops import Workshop
from fabsched.workshops.clock import CLOCK_SKEW


class Timetable:
    """The workshops' next firings. A workshop whose row is locked is left for the next look."""

    def __init__(self, database: Engine) -> None:
        self._database = database
        # Parsing a workshop is slow, and a firing that was right stays so while time runs forward.
        self._checked: set[Row[Any]] = set()
        self._checked_at = datetime.min.replace(tzinfo=UTC)

    def due(self) -> list[str]:
        """The ids of the workshops to fire, after correcting what a fast clock has left."""
        columns = workshops.c
        query = select(columns.id, columns.next_solve_at, columns.updated_at)
        with self._database.connect() as connection:
            instant = clock.now(connection)
            is_ahead = columns.updated_at > instant + CLOCK_SKEW
            rows = connection.execute(
                query.where(columns.next_solve_at.is_not(None) | is_ahead)
            ).all()
            by_events = connection.scalars(select(columns.id).where(has_events_due(instant))).all()
        known = self._checked if instant >= self._checked_at else set()
        self._checked = {row for row in rows if row in known or self._check(row.id)}
        self._checked_at = instant
        by_cron = [row.id for row in rows if _has_come(row.next_solve_at, instant)]
        return list(dict.fromkeys([*by_cron, *by_events]))

    def _check(self, workshop_id: str) -> bool:
        """Whether the workshop needed no correction."""
        with frozen_view(self._database) as connection:  # Most need none, so take no lock yet.
            row, instant = find_row(connection, workshop_id), clock.now(connection)
            if row is None or not (
                _is_defined_ahead(row, instant)
                or _fires_too_late(row, read_workshop(connection, row), instant)
            ):
                return True
        with self._database.begin() as connection:
            if locked := try_lock_workshop(connection, workshop_id):
                _correct(connection, locked, clock.now(connection))
        return False


def take_firing(connection: Connection, row: Row[Any]) -> Workshop | None:
    """Move a locked workshop's firing on, and give the workshop. None if it is no longer due."""
    instant = clock.now(connection)
    by_events = select(workshops.c.id).where(workshops.c.id == row.id, has_events_due(instant))
    is_cron_due = _has_come(row.next_solve_at, instant)
    if not is_cron_due and connection.scalar(by_events) is None:
        return None
    workshop = read_workshop(connection, row)
    if is_cron_due:
        update_row(connection, row.id, next_solve_at=next_solve_at(workshop, instant))
    note_firing(connection, row.id, workshop, present(connection, row.id, workshop))
    return workshop


def _has_come(firing: datetime | None, instant: datetime) -> bool:
    return firing is not None and firing <= instant


def _is_defined_ahead(row: Row[Any], instant: datetime) -> bool:
    return bool(row.updated_at > instant + CLOCK_SKEW)


def _fires_too_late(row: Row[Any], workshop: Workshop, instant: datetime) -> bool:
    # With the margin, a step back of a few seconds does not repeat the firing just made.
    latest = next_solve_at(workshop, instant + CLOCK_SKEW)
    return bool(row.next_solve_at and latest and row.next_solve_at > latest)


def _correct(connection: Connection, row: Row[Any], instant: datetime) -> None:
    workshop = corrected(read_workshop(connection, row), row.updated_at, instant)
    if _is_defined_ahead(row, instant):
        add_version(connection, row, workshop, instant)
    if _fires_too_late(row, workshop, instant):
        update_row(connection, row.id, next_solve_at=next_solve_at(workshop, instant))
