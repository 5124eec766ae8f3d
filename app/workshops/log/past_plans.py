"""The plans by which a replay judges starts."""

from datetime import datetime
from threading import Lock
from typing import Any

from cachetools import LRUCache, cached
from sqlalchemy import Connection, Row, func, select

from app.database.schema import plans, records
from app.workshops.rows import read_row, update_row
from fabsched.workshops.clock import NEVER
from fabsched.workshops.floor.dispatch import PlannedRows
from fabsched.workshops.fold.records import JudgedStart


class PastPlans:
    """For one step, which reads from a frozen view."""

    def __init__(self, connection: Connection, row: Row[Any]) -> None:
        self._connection, self._row = connection, row
        self._plan: PlannedRows | None = None
        self._is_deleted = False
        self._first = self._last = NEVER  # Both hold for starts between these instants.

    def before(self, at: datetime) -> PlannedRows | None:
        self._move_to(at)
        return self._plan

    def kept_verdict(self, lot: str, machine: str, at: datetime) -> bool | None:
        """The verdict of the last replay. A start that it did not know counts as not named."""
        self._move_to(at)
        if not self._is_deleted:
            return None
        query = select(records.c.document).filter_by(workshop=self._row.id, type="start", at=at)
        known = map(JudgedStart.model_validate_json, self._connection.scalars(query).all())
        return any(one.as_dispatched for one in known if (one.lot, one.machine) == (lot, machine))

    def _move_to(self, at: datetime) -> None:
        if self._first <= at <= self._last:
            return
        connection, own = self._connection, plans.c.workshop == self._row.id
        following = select(func.min(plans.c.at)).where(own, plans.c.at >= at)
        self._first, self._last = at, connection.scalar(following) or NEVER
        version = version_before(connection, self._row.id, at)
        self._plan = _read(connection, self._row, version) if version else None
        oldest = select(func.min(plans.c.version)).where(own)
        self._is_deleted = not version and (connection.scalar(oldest) or 1) > 1


def version_before(connection: Connection, workshop_id: str, at: datetime) -> int | None:
    """That of the plan in force just before an instant."""
    query = select(func.max(plans.c.version)).where(plans.c.workshop == workshop_id)
    version: int | None = connection.scalar(query.where(plans.c.at < at))
    return version


def judge_again(connection: Connection, workshop_id: str, planned_at: datetime) -> None:
    """Have a replay go over a locked workshop's starts that a new plan is dated before."""
    query = select(records.c.event_at).filter_by(workshop=workshop_id, type="start")
    row = read_row(connection, workshop_id)
    if row.folded_at:  # A start may be dated a little after the snapshot that told of it.
        query = query.where(records.c.event_at > row.folded_at)
    if told := connection.scalars(query.where(records.c.at > planned_at)).all():
        update_row(connection, workshop_id, dirty_from=min(row.dirty_from or NEVER, *told))


@cached(LRUCache(16), key=lambda _, row, version: (row.incarnation, version), lock=Lock())
def _read(connection: Connection, row: Row[Any], version: int) -> PlannedRows:
    query = select(plans.c.document).filter_by(workshop=row.id, version=version)
    return PlannedRows.model_validate_json(connection.execute(query).scalar_one())
