"""What clients do to a workshop's log: report events and retract them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine, Row, Select, insert, select, update

from app.access import audit
from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import checkpoints, events, workshops
from app.workshops.definitions import read_workshop
from app.workshops.log.fold_limit import MayBeFolded, check_after_fold
from app.workshops.log.replay import MOST_WARNINGS, prepare_step, store_step
from app.workshops.models import Receipt
from app.workshops.planning.unsolved import note_new_events
from app.workshops.rows import lock_existing, lock_workshop, read_row, update_row
from fabsched.errors import Fault, quoted
from fabsched.schema.fields import MOST_FAULTS
from fabsched.schema.result import Notice
from fabsched.workshops import Conflict, Event, read_events
from fabsched.workshops.bare_dates import bare_date_warnings
from fabsched.workshops.fold.records import EventWarning
from fabsched.workshops.fold.warnings import dated_ahead

IDS_A_QUERY = 1000
# A writer replays past this many checkpoints itself, as events are often a few seconds late.
WRITERS_REACH = 1
WRITERS_STEPS = WRITERS_REACH + 2  # One more for the rest of the log, and one for a lost race.


@dataclass
class Change:
    """What a request did to the log. It holds once `applied_revision` has reached `revision`."""

    workshop_id: str
    incarnation: str
    revision: int
    pending: dict[str, datetime]  # Its events that no replay had covered, with their instants.
    ids: list[str] = field(default_factory=list)  # Of its events that are in the log.
    skipped: list[EventWarning] = field(default_factory=list)
    accepted: int = 0
    ignored: int = 0
    needs_replay: bool = False  # Its writer could not apply it, and upkeep must.


class _Reported(NamedTuple):
    event: Event
    document: str  # its canonical text
    warnings: list[Notice]  # those that do not depend on the state
    skipped: EventWarning | None


class EventLog:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def report(
        self,
        workshop_id: str,
        document: Any,
        key: str | None = None,
        *,
        may_skip: bool = False,
        warnings: Sequence[Notice] = (),
    ) -> Change:
        """Store a list of events, whole or not at all. `key` names the API key that sent it.

        With `may_skip`, the events that name an unknown part are left out.
        `warnings` are stored with each event.
        """
        # Read before locking: with SQLite the lock stops every other writer.
        with frozen_view(self._database) as connection:
            seen = read_row(connection, workshop_id)
            reported = _read(connection, seen, document, may_skip, warnings)
        with self._database.begin() as connection:
            row = lock_existing(connection, workshop_id)
            if (row.incarnation, row.definition) != (seen.incarnation, seen.definition):
                reported = _read(connection, row, document, may_skip, warnings)
            check_after_fold(row, [one.event for one in reported])
            stored = _stored(connection, workshop_id, [one.event.id for one in reported])
            unseen = _unseen(reported, stored)
            new = [one for one in unseen if not one.skipped]
            # A client that got no answer sends its list again, and must then wait as before.
            repeated = [one for one in stored.values() if one.number > row.applied_revision]
            added = {one.event.id: one.event.at for one in new}
            pending = {one.id: one.at for one in repeated} | added
            change = Change(workshop_id, row.incarnation, row.revision + len(new), pending)
            change.ids = [*stored, *added]
            change.skipped = [one.skipped for one in unseen if one.skipped]
            change.accepted, change.ignored = len(new), len(reported) - len(unseen)
            change.needs_replay = any(one.number <= row.late_revision for one in repeated)
            if new:
                _insert(connection, row, new, key)
                change.needs_replay |= _lower_cursor(connection, row, [*added.values()])
        return self._apply(change)

    def retract(self, workshop_id: str, event_id: str, key: str | None = None) -> Change | None:
        """Undo an event, and ignore it from now on. None if the workshop has no such event.

        Raises MayBeFolded instead, once any event has been folded.
        """
        with self._database.begin() as connection:
            row = lock_existing(connection, workshop_id)
            if (event := _stored(connection, workshop_id, [event_id]).get(event_id)) is None:
                if row.folded_at:
                    raise MayBeFolded(row, event_id)
                return None
            change = Change(workshop_id, row.incarnation, row.revision, {event_id: event.at})
            if not event.retracted:
                is_it = events.c.workshop == workshop_id, events.c.id == event_id
                connection.execute(update(events).where(*is_it).values(retracted=True))
                audit.record(connection, key, "event.retracted", workshop=row.id, subject=event_id)
                change.revision += 1
                change.needs_replay = _lower_cursor(connection, row, [event.at])
        return self._apply(change)

    def receipt(self, change: Change, *, is_applied: bool = True) -> Receipt:
        """Duplicates get their warnings again, as the first answer may have failed or been lost."""
        query = select(*events.c["id", "at", "rank", "warnings"])
        query = query.where(events.c.warnings.is_not(None), ~events.c.retracted)
        with self._database.connect() as connection:
            rows = list(_by_id(connection, query, change.workshop_id, change.ids))
        rows.sort(key=lambda row: (row.id not in change.pending, row.at, row.rank, row.id))
        found = (EventWarning(event=row.id, **one) for row in rows for one in row.warnings)
        first = [*change.skipped]  # These are never cut, or an event would be lost in silence.
        if not is_applied:
            earliest = min(change.pending, key=change.pending.__getitem__)
            detail = "the events are stored, and the state will have them when their replay ends"
            first.insert(0, EventWarning(event=earliest, code="replay_under_way", detail=detail))
        warnings = [*first, *islice(found, max(MOST_WARNINGS - len(first), 0))]
        return Receipt(accepted=change.accepted, ignored=change.ignored, warnings=warnings)

    def applied_revisions(self, workshop_ids: set[str]) -> dict[str, tuple[str, int]]:
        """The incarnation and `applied_revision` of each of these workshops that exists."""
        query = select(*workshops.c["id", "incarnation", "applied_revision"])
        with self._database.connect() as connection:
            rows = connection.execute(query.where(workshops.c.id.in_(workshop_ids)))
            return {row.id: (row.incarnation, row.applied_revision) for row in rows}

    def _apply(self, change: Change) -> Change:
        """Replay from its first event to the end of the log, if that takes only a few steps."""
        if change.needs_replay or not change.pending:
            return change
        since = min(change.pending.values())
        for _ in range(WRITERS_STEPS):
            if (step := prepare_step(self._database, change.workshop_id, since)) is None:
                return change
            with self._database.begin() as connection:
                row = lock_workshop(connection, change.workshop_id)
                if row and store_step(connection, row, step):
                    if step.is_last:
                        return change
                    since = step.resume_at
        change.needs_replay = True
        return change


def _read(
    connection: Connection, row: Row[Any], document: Any, may_skip: bool, given: Sequence[Notice]
) -> list[_Reported]:
    workshop, stored_among = read_workshop(connection, row), partial(_stored, connection, row.id)
    causes: dict[int, str] = {}
    read = read_events(document, workshop, stored_among, causes.__setitem__ if may_skip else None)
    skipped = {
        index: EventWarning(event=read[index].id, code="event_skipped", detail=cause)
        for index, cause in causes.items()
    }
    now, reported = clock.now(connection), []
    for index, event in enumerate(read):
        warnings = [
            *dated_ahead(event, now),
            *bare_date_warnings(document[index], event.at),
            *given,
        ]
        reported.append(_Reported(event, event.canonical(), warnings, skipped.get(index)))
    return reported


def _stored(connection: Connection, workshop_id: str, ids: list[str]) -> dict[str, Row[Any]]:
    query = select(*events.c["id", "at", "number", "retracted", "document"])
    return {row.id: row for row in _by_id(connection, query, workshop_id, ids)}


def _by_id(
    connection: Connection, query: Select[Any], workshop_id: str, ids: list[str]
) -> Iterator[Row[Any]]:
    for first in range(0, len(ids), IDS_A_QUERY):
        is_listed = events.c.id.in_(ids[first : first + IDS_A_QUERY])
        yield from connection.execute(query.where(events.c.workshop == workshop_id, is_listed))


def _unseen(reported: Sequence[_Reported], stored: dict[str, Row[Any]]) -> list[_Reported]:
    seen = {row.id: row.document for row in stored.values()}
    new, faults = [], []
    for position, one in enumerate(reported):
        if one.event.id not in seen:
            seen[one.event.id] = one.document
            new.append(one)
        elif seen[one.event.id] != one.document:
            detail = f"event {quoted(one.event.id)} was reported before with other content"
            faults.append(Fault(pointer=f"/{position}/id", detail=detail))
    if faults:
        raise Conflict(faults[:MOST_FAULTS])
    return new


def _insert(connection: Connection, row: Row[Any], new: list[_Reported], key: str | None) -> None:
    shared = {"workshop": row.id, "definition": row.definition, "key": key}
    shared["received_at"] = clock.now(connection)
    rows = [
        shared
        | {"id": event.id, "at": event.at, "rank": event.rank, "number": number}
        | {name: vars(event).get(name) for name in ("lot", "machine")}
        | {"document": document, "warnings": [one.model_dump() for one in warnings] or None}
        for number, (event, document, warnings, _) in enumerate(new, row.revision + 1)
    ]
    connection.execute(insert(events), rows)


def _lower_cursor(connection: Connection, row: Row[Any], instants: list[datetime]) -> bool:
    """Note a change at each instant, and tell whether the first is beyond a writer's reach."""
    first, revision = min(instants), row.revision + len(instants)
    query = select(checkpoints.c.at).where(checkpoints.c.workshop == row.id)
    query = query.where(checkpoints.c.at >= first).order_by(checkpoints.c.at.desc())
    stale = connection.scalars(query.limit(WRITERS_REACH + 1)).all()
    is_late = len(stale) > WRITERS_REACH
    # Readers keep the state that they have, if loading it again would give the same.
    is_visible = not is_late or max(instants) > stale[0]
    update_row(
        connection,
        row.id,
        revision=revision,
        dirty_from=min(first, row.dirty_from or first),
        late_revision=revision if is_late else row.late_revision,
        state_version=row.state_version + is_visible,
    )
    note_new_events(connection, row.id, read_workshop(connection, row))
    return is_late
