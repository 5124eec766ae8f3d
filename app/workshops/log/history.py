"""A workshop's events, and the checkpoints that keep reading its state quick."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from app.database.schema import checkpoints, events, workshops
from app.workshops.log.replay import Checkpoint, by_instant, checkpoints_along
from fabsched.errors import Fault, quoted
from fabsched.schema.fields import MOST_FAULTS
from fabsched.workshops import Conflict, Event, State, Workshop
from fabsched.workshops.event_warnings import EventWarning, warnings_along

IDS_A_QUERY = 1000
EVENTS_A_FETCH = 250
CHECKPOINTS_A_SAVE = 20
MOST_WARNINGS = 1000  # in one receipt


class Draft(NamedTuple):
    """Checkpoints that were worked out with no lock, and what they were worked out from."""

    base: Checkpoint
    following: list[Checkpoint]
    sources: tuple[object, ...]


class History:
    """Writers hold the workshop's lock; readers hold it too, or read from a frozen view."""

    def __init__(self, connection: Connection, workshop_id: str) -> None:
        self._connection = connection
        self._workshop_id = workshop_id

    def state_at(self, at: datetime | None) -> State:
        """The state after the events up to `at`, or after all of them."""
        checkpoint = self._checkpoint(*([checkpoints.c.at <= at] if at else []))
        state = checkpoint.state()
        with self._events(checkpoint.at, at) as documents:
            for simultaneous in by_instant(documents):
                for event in simultaneous:
                    state.apply(event)
        return state

    def add(self, reported: Sequence[Event]) -> list[Event]:
        """Store the events that are new, and give those."""
        new = self._unseen(reported)
        rows = [
            {"workshop": self._workshop_id, "id": event.id, "at": event.at, "rank": event.rank}
            | {name: vars(event).get(name) for name in ("lot", "machine")}
            | {"document": document}
            for event, document in new
        ]
        if new:
            self._connection.execute(insert(events), rows)
            self._drop_checkpoints(min(event.at for event, _ in new))
        return [event for event, _ in new]

    def retract(self, event_id: str) -> bool:
        """Whether the event counted until now."""
        is_it = events.c.workshop == self._workshop_id, events.c.id == event_id
        at = self._connection.scalar(select(events.c.at).where(*is_it, ~events.c.retracted))
        if at is not None:
            self._connection.execute(update(events).where(*is_it).values(retracted=True))
            self._drop_checkpoints(at)
        return at is not None

    def warnings(self, workshop: Workshop, new: Sequence[Event]) -> list[EventWarning]:
        """Of stored events, each judged by the state just before it."""
        doubtful = {event.id: event.at for event in new if event.type != "lot_arrived"}
        if not doubtful:
            return []
        checkpoint = self._checkpoint(checkpoints.c.at < min(doubtful.values()))
        with self._events(checkpoint.at, max(doubtful.values())) as documents:
            found = warnings_along(workshop, checkpoint.state(), by_instant(documents), doubtful)
            return list(islice(found, MOST_WARNINGS))

    def draft_checkpoints(self) -> Draft | None:
        """The next few checkpoints, if any are due."""
        base = self._checkpoint()
        uncovered = select(func.count(), func.sum(func.length(events.c.document)))
        count, size = self._connection.execute(uncovered.where(*self._between(base.at, None))).one()
        if not base.is_due_after(count, size or 0):
            return None
        with self._events(base.at, None) as documents:
            following = list(islice(checkpoints_along(documents, base), CHECKPOINTS_A_SAVE))
        return Draft(base, following, self._sources(base, following[-1])) if following else None

    def save(self, draft: Draft) -> bool:
        """False if another writer has changed the events or the checkpoints meanwhile."""
        base, following, sources = draft
        if self._checkpoint() != base or self._sources(base, following[-1]) != sources:
            return False
        rows = [{"workshop": self._workshop_id, **saved._asdict()} for saved in following]
        self._connection.execute(insert(checkpoints), rows)
        return True

    def _unseen(self, reported: Sequence[Event]) -> list[tuple[Event, str]]:
        seen = self.documents([event.id for event in reported])
        new, faults = [], []
        for position, event in enumerate(reported):
            document = event.canonical()
            if event.id not in seen:
                seen[event.id] = document
                new.append((event, document))
            elif seen[event.id] != document:
                detail = f"event {quoted(event.id)} was reported before with other content"
                faults.append(Fault(pointer=f"/{position}/id", detail=detail))
        if faults:
            raise Conflict(faults[:MOST_FAULTS])
        return new

    def documents(self, ids: list[str]) -> dict[str, str]:
        query = select(events.c.id, events.c.document).where(events.c.workshop == self._workshop_id)
        return {
            row.id: row.document
            for first in range(0, len(ids), IDS_A_QUERY)
            for row in self._connection.execute(
                query.where(events.c.id.in_(ids[first : first + IDS_A_QUERY]))
            )
        }

    def _drop_checkpoints(self, since: datetime) -> None:
        is_outdated = checkpoints.c.workshop == self._workshop_id, checkpoints.c.at >= since
        self._connection.execute(delete(checkpoints).where(*is_outdated))

    def _checkpoint(self, *conditions: ColumnElement[bool]) -> Checkpoint:
        """The last one that meets the conditions."""
        query = select(checkpoints.c.at, checkpoints.c.document)
        query = query.where(checkpoints.c.workshop == self._workshop_id, *conditions)
        if row := self._connection.execute(
            query.order_by(checkpoints.c.at.desc()).limit(1)
        ).first():
            return Checkpoint(*row)
        defined = select(workshops.c.document).where(workshops.c.id == self._workshop_id)
        document = self._connection.scalar(defined)
        return Checkpoint.initial(document) if document else Checkpoint(None, "{}")

    def _sources(self, base: Checkpoint, last: Checkpoint) -> tuple[object, ...]:
        """These change with any event between the two, and if the workshop is made anew."""
        defined_at = select(workshops.c.updated_at).where(workshops.c.id == self._workshop_id)
        counts = select(func.count(), func.count().filter(events.c.retracted))
        counted = self._connection.execute(counts.where(*self._between(base.at, last.at))).one()
        return self._connection.scalar(defined_at), *counted

    @contextmanager
    def _events(self, since: datetime | None, until: datetime | None) -> Iterator[Iterator[str]]:
        """A few at a time, since a week of snapshots would fill the memory."""
        query = select(events.c.document).where(*self._between(since, until), ~events.c.retracted)
        query = query.order_by(events.c.at).execution_options(yield_per=EVENTS_A_FETCH)
        with self._connection.execute(query) as rows:
            yield rows.scalars()

    def _between(
        self, since: datetime | None, until: datetime | None
    ) -> Iterator[ColumnElement[bool]]:
        yield events.c.workshop == self._workshop_id
        if since is not None:
            yield events.c.at > since
        if until is not None:
            yield events.c.at <= until
