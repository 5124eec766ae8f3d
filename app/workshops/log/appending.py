"""What clients do to a workshop's log, which only grows: report events and retract them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Engine, Row, insert, select, update

from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import checkpoints, events, workshops
from app.workshops.definitions import read_workshop
from app.workshops.log.replay import MOST_WARNINGS, prepare_step, store_step
from app.workshops.models import Receipt
from app.workshops.planning.unsolved import note_new_events
from app.workshops.rows import lock_existing, lock_workshop, read_row, update_row
from fabsched.errors import Fault, quoted
from fabsched.schema.fields import MOST_FAULTS
from fabsched.workshops import Conflict, Event, read_events
from fabsched.workshops.fold.records import EventWarning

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
    accepted: int = 0
    ignored: int = 0
    needs_replay: bool = False  # Its writer could not apply it, and upkeep must.


class EventLog:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def report(self, workshop_id: str, document: Any, key: str | None = None) -> Change:
        """Store a list of events, whole or not at all. `key` names the API key that sent it."""
        # Read before locking: with SQLite the lock stops every other writer.
        with frozen_view(self._database) as connection:
            seen = read_row(connection, workshop_id)
            reported = _read(connection, seen, document)
        with self._database.begin() as connection:
            row = lock_existing(connection, workshop_id)
            if (row.incarnation, row.definition) != (seen.incarnation, seen.definition):
                reported = _read(connection, row, document)
            stored = _stored(connection, workshop_id, [event.id for event, _ in reported])
            new = _unseen(reported, stored)
            # A client that got no answer sends its list again, and must then wait as before.
            repeated = [one for one in stored.values() if one.number > row.applied_revision]
            pending = {one.id: one.at for one in repeated} | {e.id: e.at for e, _ in new}
            change = Change(workshop_id, row.incarnation, row.revision + len(new), pending)
            change.accepted, change.ignored = len(new), len(reported) - len(new)
            change.needs_replay = any(one.number <= row.late_revision for one in repeated)
            if new:
                _insert(connection, row, new, key)
                change.needs_replay |= _lower_cursor(connection, row, [e.at for e, _ in new])
        return self._apply(change)

    def retract(self, workshop_id: str, event_id: str) -> Change | None:
        """Undo an event, and ignore it from now on. None if the workshop has no such event."""
        with self._database.begin() as connection:
            row = lock_existing(connection, workshop_id)
            if (event := _stored(connection, workshop_id, [event_id]).get(event_id)) is None:
                return None
            change = Change(workshop_id, row.incarnation, row.revision, {event_id: event.at})
            if not event.retracted:
                is_it = events.c.workshop == workshop_id, events.c.id == event_id
                connection.execute(update(events).where(*is_it).values(retracted=True))
                change.revision += 1
                change.needs_replay = _lower_cursor(connection, row, [event.at])
        return self._apply(change)

    def receipt(self, change: Change) -> Receipt:
        """With the warnings that the replay has found so far."""
        found: list[EventWarning] = []
        if instants := change.pending.values():
            query = select(events.c.id, events.c.warnings).where(
                events.c.workshop == change.workshop_id,
                events.c.at.between(min(instants), max(instants)),
                events.c.warnings.is_not(None),
            )
            with (
                self._database.connect() as connection,
                connection.execute(query.order_by(*events.c["at", "rank", "id"])) as rows,
            ):
                own = (row for row in rows if row.id in change.pending)
                warnings = (EventWarning(event=r.id, **one) for r in own for one in r.warnings)
                found = list(islice(warnings, MOST_WARNINGS))
        return Receipt(accepted=change.accepted, ignored=change.ignored, warnings=found)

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


def _read(connection: Connection, row: Row[Any], document: Any) -> list[tuple[Event, str]]:
    """Each event with its canonical text."""
    workshop, stored_among = read_workshop(connection, row), partial(_stored, connection, row.id)
    return [(event, event.canonical()) for event in read_events(document, workshop, stored_among)]


def _stored(connection: Connection, workshop_id: str, ids: list[str]) -> dict[str, Row[Any]]:
    query = select(*events.c["id", "at", "number", "retracted", "document"])
    query = query.where(events.c.workshop == workshop_id)
    return {
        row.id: row
        for first in range(0, len(ids), IDS_A_QUERY)
        for row in connection.execute(
            query.where(events.c.id.in_(ids[first : first + IDS_A_QUERY]))
        )
    }


def _unseen(
    reported: Sequence[tuple[Event, str]], stored: dict[str, Row[Any]]
) -> list[tuple[Event, str]]:
    seen = {row.id: row.document for row in stored.values()}
    new, faults = [], []
    for position, (event, document) in enumerate(reported):
        if event.id not in seen:
            seen[event.id] = document
            new.append((event, document))
        elif seen[event.id] != document:
            detail = f"event {quoted(event.id)} was reported before with other content"
            faults.append(Fault(pointer=f"/{position}/id", detail=detail))
    if faults:
        raise Conflict(faults[:MOST_FAULTS])
    return new


def _insert(
    connection: Connection, row: Row[Any], new: list[tuple[Event, str]], key: str | None
) -> None:
    shared = {"workshop": row.id, "definition": row.definition, "key": key}
    shared["received_at"] = clock.now(connection)
    rows = [
        shared
        | {"id": event.id, "at": event.at, "rank": event.rank, "number": number}
        | {name: vars(event).get(name) for name in ("lot", "machine")}
        | {"document": document}
        for number, (event, document) in enumerate(new, row.revision + 1)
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
