"""What clients do to workshops as a whole: define them and list them."""

import uuid
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import Field
from sqlalchemy import Connection, Engine, Row, exc, insert, select

from app.access import audit
from app.access.reach import within
from app.database import clock
from app.database.collation import by_code_point
from app.database.connections import frozen_view
from app.database.schema import workshops
from app.workshops.clock_correction import corrected
from app.workshops.definitions import add_version, read_workshop
from app.workshops.log.fold_limit import check_state_is_kept
from app.workshops.log.history import History
from app.workshops.log.replay import is_behind
from app.workshops.models import WorkshopDetail, WorkshopPage, WorkshopSummary
from app.workshops.planning.cron import next_solve_at
from app.workshops.planning.unsolved import note_new_definition
from app.workshops.rows import find_row, lock_workshop, present, read_row, update_row
from fabsched.errors import Fault
from fabsched.workshops import Conflict, Definition, State, Workshop, define
from fabsched.workshops.revising import removes_anything

TRIES_WITHOUT_LOCK = 3


class TaggedDetail(WorkshopDetail):
    tag: str = Field(exclude=True)  # The entity tag of this version of the definition.


class StaleTag(Exception):
    """The definition is not the one that the writer meant to replace."""


class _Revised(NamedTuple):
    """A workshop under a new definition, and the row that it was worked out from."""

    row: Row[Any] | None
    old: Workshop | None
    new: Workshop
    at: datetime


class WorkshopStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def put(
        self,
        workshop_id: str,
        definition: Definition,
        if_match: set[str] | None = None,
        *,
        keeps_mapping: bool = False,
        key: str | None = None,
    ) -> tuple[TaggedDetail, bool]:
        """The workshop as now defined, and whether it is new. `if_match` has tags, or `*`.

        A definition is judged against the state, which is read with no lock: with SQLite a lock
        stops every writer. Only if other writers keep getting in between is it held throughout.
        """
        for _ in range(TRIES_WITHOUT_LOCK):
            with frozen_view(self._database) as connection:
                row = find_row(connection, workshop_id)
                revised = _revise(connection, row, definition, if_match, keeps_mapping)
            # An IntegrityError: another request has just created it.
            with suppress(exc.IntegrityError), self._database.begin() as connection:
                if _basis(lock_workshop(connection, workshop_id)) == _basis(revised.row):
                    return _store(connection, workshop_id, revised, key)
        with self._database.begin() as connection:
            row = lock_workshop(connection, workshop_id)
            revised = _revise(connection, row, definition, if_match, keeps_mapping)
            return _store(connection, workshop_id, revised, key)

    def get(self, workshop_id: str) -> Workshop:
        with frozen_view(self._database) as connection:
            return read_workshop(connection, read_row(connection, workshop_id))

    def detail(self, workshop_id: str) -> TaggedDetail:
        with frozen_view(self._database) as connection:
            row = read_row(connection, workshop_id)
            return _detail(row, read_workshop(connection, row))

    def summary(self, workshop_id: str) -> WorkshopSummary:
        with self._database.connect() as connection:
            return WorkshopSummary(**read_row(connection, workshop_id)._asdict())

    def page(
        self, *, limit: int, after: str | None, reach: frozenset[str] | None = None
    ) -> WorkshopPage:
        query = select(*(workshops.c[field] for field in WorkshopSummary.model_fields))
        query = query.where(within(reach, workshops.c.id))
        with self._database.connect() as connection:
            ids = by_code_point(connection, workshops.c.id)
            if after is not None:
                query = query.where(ids > after)
            rows = connection.execute(query.order_by(ids).limit(limit + 1)).all()
        return WorkshopPage(
            items=[WorkshopSummary(**row._asdict()) for row in rows[:limit]],
            next=rows[limit - 1].id if len(rows) > limit else None,
        )

    def state_at(self, workshop_id: str, at: datetime) -> State:
        """A state of the caller's own. `Views` has shared ones, which cost less."""
        with frozen_view(self._database) as connection:
            return History(connection, read_row(connection, workshop_id)).state_at(at)

    def present(self, workshop_id: str, workshop: Workshop) -> datetime:
        """The instant that "now" means for a workshop."""
        with self._database.connect() as connection:
            return present(connection, workshop_id, workshop)


def _basis(row: Row[Any] | None) -> object:
    """It changes with whatever a new definition is judged against."""
    names = "incarnation", "definition", "updated_at", "state_version", "late_revision"
    return row and [getattr(row, name) for name in names]


def _tag(row: Row[Any]) -> str:
    return f'"{row.incarnation}-{row.definition}"'


def _check_tag(row: Row[Any] | None, if_match: set[str]) -> None:
    if row is None:
        raise StaleTag("there is no such workshop; leave If-Match out to create it")
    if if_match.isdisjoint({_tag(row), "*"}):
        raise StaleTag(
            "If-Match is not the definition's current ETag, with its quotes; "
            "read the workshop again, and make your change to that"
        )


def _revise(
    connection: Connection,
    row: Row[Any] | None,
    definition: Definition,
    if_match: set[str] | None,
    keeps_mapping: bool,
) -> _Revised:
    if if_match is not None:
        _check_tag(row, if_match)
    at = clock.now(connection)
    if row is None:
        return _Revised(None, None, define(definition, None, lambda _: State(), at), at)
    old = corrected(read_workshop(connection, row), row.updated_at, at)
    if keeps_mapping and "mapping" in old.definition.model_fields_set:
        dated = definition.counted_from(old.origin)  # It reads the document anew, so it goes first.
        definition = dated.model_copy(update={"mapping": old.definition.mapping})

    def state_at(instant: datetime | None) -> State:
        if instant:
            check_state_is_kept(row, instant, "/instance/origin")
        return History(connection, row).state_at(instant)

    new = define(definition, old, state_at, at)
    if is_behind(row) and removes_anything(old, new):
        detail = "nothing can be removed until a late event's replay ends, as a lot may use it"
        raise Conflict([Fault(pointer="/instance", detail=detail)])
    return _Revised(row, old, new, at)


def _store(
    connection: Connection, workshop_id: str, revised: _Revised, key: str | None
) -> tuple[TaggedDetail, bool]:
    row, old, new, at = revised
    if row is None:
        values = {"id": workshop_id, "incarnation": uuid.uuid4().hex, "definition": 0}
        connection.execute(insert(workshops).values(**values, updated_at=at))
    add_version(connection, read_row(connection, workshop_id), new, at)
    # A firing that is already due must outlive a PUT that leaves the timetable alone.
    if old is None or (old.definition.cron, old.zone) != (new.definition.cron, new.zone):
        update_row(connection, workshop_id, next_solve_at=next_solve_at(new, at))
    note_new_definition(connection, workshop_id, new)
    stored = read_row(connection, workshop_id)
    if row is None or stored.definition != row.definition:
        action = "workshop.created" if row is None else "workshop.changed"
        version = f"version {stored.definition}"
        audit.record(connection, key, action, workshop=workshop_id, detail=version)
    return _detail(stored, new), old is None


def _detail(row: Row[Any], workshop: Workshop) -> TaggedDetail:
    return TaggedDetail(
        **row._asdict() | {"definition": workshop.definition}, origin=workshop.origin, tag=_tag(row)
    )
