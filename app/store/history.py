"""A workshop's events, and the checkpoints that keep reading its state quick."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select

from app.store.tables import checkpoints, events
from fabsched.errors import Fault, quoted
from fabsched.schema.fields import MOST_FAULTS
from fabsched.workshops import Conflict, Event, State, load_event

CHECKPOINT_SPACING = 250  # events
# Large states are saved less often, so that checkpoints take about as much room as events.
CHECKPOINT_BYTES_AN_EVENT = 400
IDS_A_QUERY = 1000


class History:
    """Writers hold the workshop's lock; readers hold it too, or read from a snapshot."""

    def __init__(self, connection: Connection, workshop_id: str) -> None:
        self._connection = connection
        self._workshop_id = workshop_id

    def state_at(self, at: datetime | None) -> State:
        """The state after the events up to `at`, or after all of them."""
        since, document = self._checkpoint(at)
        state = State.model_validate_json(document)
        for simultaneous in _by_instant(self._events(since, at)):
            for event in simultaneous:
                state.apply(event)
        return state

    def add(self, reported: Sequence[Event]) -> int:
        """Store the events that are new, and count them."""
        new = self._unseen(reported)
        if not new:
            return 0
        rows = [
            {"workshop": self._workshop_id, "id": event.id, "at": event.at, "document": document}
            for event, document in new
        ]
        self._connection.execute(insert(events), rows)
        is_outdated = checkpoints.c.at >= min(event.at for event, _ in new)
        self._connection.execute(
            delete(checkpoints).where(checkpoints.c.workshop == self._workshop_id, is_outdated)
        )
        self._extend_checkpoints()
        return len(new)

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

    def _extend_checkpoints(self) -> None:
        since, document = self._checkpoint(None)
        uncovered = select(func.count()).where(*self._between(since, None))
        if self._connection.execute(uncovered).scalar_one() < _spacing(document):
            return
        for at, state in checkpoints_along(self._events(since, None), document):
            row = {"workshop": self._workshop_id, "at": at, "document": state}
            self._connection.execute(insert(checkpoints), row)

    def _checkpoint(self, at: datetime | None) -> tuple[datetime | None, str]:
        """The instant and the state of the last checkpoint up to `at`."""
        query = select(checkpoints).where(checkpoints.c.workshop == self._workshop_id)
        if at is not None:
            query = query.where(checkpoints.c.at <= at)
        row = self._connection.execute(query.order_by(checkpoints.c.at.desc()).limit(1)).first()
        return (row.at, row.document) if row else (None, State().model_dump_json())

    def _events(self, since: datetime | None, until: datetime | None) -> Sequence[str]:
        query = select(events.c.document).where(*self._between(since, until)).order_by(events.c.at)
        return self._connection.execute(query).scalars().all()

    def _between(
        self, since: datetime | None, until: datetime | None
    ) -> Iterator[ColumnElement[bool]]:
        yield events.c.workshop == self._workshop_id
        if since is not None:
            yield events.c.at > since
        if until is not None:
            yield events.c.at <= until


def checkpoints_along(
    documents: Iterable[str], checkpoint: str = "{}"
) -> Iterator[tuple[datetime, str]]:
    """The states to save, with their instants, for stored events that follow a checkpoint."""
    state, applied = State.model_validate_json(checkpoint), 0
    for simultaneous in _by_instant(documents):
        for event in simultaneous:
            state.apply(event)
        applied += len(simultaneous)
        if applied >= _spacing(checkpoint):
            checkpoint, applied = state.model_dump_json(), 0
            yield event.at, checkpoint


def _by_instant(documents: Iterable[str]) -> Iterator[list[Event]]:
    """Each instant's events. They are sorted here, since databases collate ids differently."""
    for _, simultaneous in groupby(map(load_event, documents), attrgetter("at")):
        yield sorted(simultaneous, key=attrgetter("order"))


def _spacing(checkpoint: str) -> int:
    return max(CHECKPOINT_SPACING, len(checkpoint) // CHECKPOINT_BYTES_AN_EVENT)
