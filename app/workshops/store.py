"""What clients do to workshops: define them, report events and read their state."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from pydantic import Field
from sqlalchemy import Connection, Engine, Row, exc, func, insert, select, update

from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import events, workshops
from app.workshops.clock_correction import corrected
from app.workshops.log.history import History
from app.workshops.log.listing import keep_warnings
from app.workshops.models import Receipt, WorkshopDetail, WorkshopPage, WorkshopSummary
from app.workshops.past_definitions import keep_definition
from app.workshops.planning.cron import next_firing
from app.workshops.planning.unsolved import note_new_definition, note_new_events
from fabsched.errors import quoted
from fabsched.workshops import Definition, State, Workshop, define, read_events
from fabsched.workshops.clock import CLOCK_SKEW


class NoSuchWorkshop(Exception):
    def __init__(self, workshop_id: str) -> None:
        super().__init__(f"there is no workshop {quoted(workshop_id)}")


class StoredWorkshop(Workshop):
    """A workshop that knows the id that its events are stored under."""

    id: str = Field("", exclude=True)


def lock_workshop(connection: Connection, workshop_id: str) -> Row[Any] | None:
    """The workshop's row, held until commit. An update does this in both databases."""
    touch = update(workshops).where(workshops.c.id == workshop_id)
    touch = touch.values(updated_at=workshops.c.updated_at)
    return _row(connection, workshop_id) if connection.execute(touch).rowcount else None


def try_lock_workshop(connection: Connection, workshop_id: str) -> Row[Any] | None:
    """As `lock_workshop`, but None if another transaction holds the row. SQLite locks no rows."""
    free = select(workshops.c.id).where(workshops.c.id == workshop_id)
    if connection.scalar(free.with_for_update(key_share=True, skip_locked=True)) is None:
        return None
    return lock_workshop(connection, workshop_id)


def read_workshop(connection: Connection, workshop_id: str) -> StoredWorkshop:
    """It is shared with other callers, so it must not be changed."""
    return _parsed(workshop_id, _row(connection, workshop_id).document)


@lru_cache(maxsize=16)
def _parsed(workshop_id: str, document: str) -> StoredWorkshop:
    workshop = StoredWorkshop.model_validate_json(document)
    workshop.id = workshop_id
    return workshop


def present(connection: Connection, workshop_id: str, workshop: Workshop) -> datetime:
    """Now, moved on to an origin yet to come, or to the last event that is just seconds ahead."""
    instant = clock.now(connection)
    last_event = select(func.max(events.c.at)).where(
        events.c.workshop == workshop_id,
        events.c.at.between(instant, instant + CLOCK_SKEW),
        ~events.c.retracted,
    )
    return max(connection.scalar(last_event) or instant, workshop.origin)


def next_solve_at(workshop: Workshop, after: datetime) -> datetime | None:
    cron = workshop.definition.cron
    return next_firing(cron, workshop.zone, max(after, workshop.origin)) if cron else None


class WorkshopStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def put(self, workshop_id: str, definition: Definition) -> tuple[WorkshopDetail, bool]:
        """The workshop as now defined, and whether it is new."""
        try:
            return self._put(workshop_id, definition)
        except exc.IntegrityError:  # Another request has just created it.
            return self._put(workshop_id, definition)

    def get(self, workshop_id: str) -> Workshop:
        with self._database.connect() as connection:
            return read_workshop(connection, workshop_id)

    def detail(self, workshop_id: str) -> WorkshopDetail:
        with self._database.connect() as connection:
            return _detail(_row(connection, workshop_id))

    def summary(self, workshop_id: str) -> WorkshopSummary:
        with self._database.connect() as connection:
            return WorkshopSummary(**_row(connection, workshop_id)._asdict())

    def page(self, *, limit: int, after: str | None) -> WorkshopPage:
        query = select(*(workshops.c[field] for field in WorkshopSummary.model_fields))
        if after is not None:
            query = query.where(workshops.c.id > after)
        with self._database.connect() as connection:
            rows = connection.execute(query.order_by(workshops.c.id).limit(limit + 1)).all()
        return WorkshopPage(
            items=[WorkshopSummary(**row._asdict()) for row in rows[:limit]],
            next=rows[limit - 1].id if len(rows) > limit else None,
        )

    def report(self, workshop_id: str, document: Any) -> Receipt:
        """Store a list of events, whole or not at all."""
        with self._database.connect() as connection:
            # Read before locking: with SQLite the lock stops every other writer.
            workshop = read_workshop(connection, workshop_id)
            reported = read_events(document, workshop, History(connection, workshop_id).documents)
        with self._database.begin() as connection:
            lock_workshop(connection, workshop_id)
            history = History(connection, workshop_id)
            if (latest := read_workshop(connection, workshop_id)) is not workshop:
                workshop, reported = latest, read_events(document, latest, history.documents)
            if new := history.add(reported):
                note_new_events(connection, workshop_id, workshop)
        self._save_checkpoints(workshop_id)
        with frozen_view(self._database) as connection:
            warnings = History(connection, workshop_id).warnings(workshop, new)
        if warnings:
            with self._database.begin() as connection:
                lock_workshop(connection, workshop_id)
                keep_warnings(connection, workshop_id, warnings)
        return Receipt(accepted=len(new), ignored=len(reported) - len(new), warnings=warnings)

    def retract(self, workshop_id: str, event_id: str) -> bool:
        """Undo an event, and ignore it from now on. False if the workshop has no such event."""
        with self._database.begin() as connection:
            lock_workshop(connection, workshop_id)
            workshop = read_workshop(connection, workshop_id)
            history = History(connection, workshop_id)
            if not history.retract(event_id):
                return bool(history.documents([event_id]))
            note_new_events(connection, workshop_id, workshop)
        self._save_checkpoints(workshop_id)
        return True

    def state_at(self, workshop_id: str, at: datetime) -> State:
        with frozen_view(self._database) as connection:
            return History(connection, workshop_id).state_at(at)

    def present(self, workshop: Workshop) -> datetime:
        """The instant that "now" means for a workshop that `get` gave."""
        assert isinstance(workshop, StoredWorkshop)
        with self._database.connect() as connection:
            return present(connection, workshop.id, workshop)

    def _save_checkpoints(self, workshop_id: str) -> None:
        """The replay, which is long after a late event, holds no lock. Any writer can resume it."""
        while True:
            with frozen_view(self._database) as connection:
                draft = History(connection, workshop_id).draft_checkpoints()
            if draft is None:
                return
            with self._database.begin() as connection:
                is_there = lock_workshop(connection, workshop_id)
                if not (is_there and History(connection, workshop_id).save(draft)):
                    return

    def _put(self, workshop_id: str, definition: Definition) -> tuple[WorkshopDetail, bool]:
        with self._database.begin() as connection:
            row, instant = lock_workshop(connection, workshop_id), clock.now(connection)
            old = None
            if row:
                old = corrected(Workshop.model_validate_json(row.document), row.updated_at, instant)
            new = define(definition, old, History(connection, workshop_id).state_at, instant)
            values: dict[str, object] = {"document": new.model_dump_json(), "updated_at": instant}
            # A firing that is already due must outlive a PUT that leaves the timetable alone.
            if old is None or (old.definition.cron, old.zone) != (definition.cron, new.zone):
                values["next_solve_at"] = next_solve_at(new, instant)
            if row is None:
                connection.execute(insert(workshops).values(id=workshop_id, **values))
            else:
                connection.execute(update(workshops).where(workshops.c.id == workshop_id), values)
                keep_definition(connection, row, new)
                note_new_definition(connection, workshop_id, new)
            return _detail(_row(connection, workshop_id)), old is None


def _row(connection: Connection, workshop_id: str) -> Row[Any]:
    row = connection.execute(select(workshops).where(workshops.c.id == workshop_id)).first()
    if row is None:
        raise NoSuchWorkshop(workshop_id)
    return row


def _detail(row: Row[Any]) -> WorkshopDetail:
    workshop = Workshop.model_validate_json(row.document)
    return WorkshopDetail(
        id=row.id,
        next_solve_at=row.next_solve_at,
        updated_at=row.updated_at,
        origin=workshop.origin,
        definition=workshop.definition,
    )
