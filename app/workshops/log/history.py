"""Reads one workshop's log: a checkpoint, and the events that follow it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select

from app.database.schema import checkpoints, events, folded_states
from app.workshops.definitions import read_workshop
from app.workshops.log.checkpoints import Checkpoint
from app.workshops.log.fold_limit import check_state_is_kept
from fabsched.workshops import Event, State, apply, load_event
from fabsched.workshops.fold.routes import follow_definition

MOST_EVENTS_A_FETCH = 250
_COLUMNS = events.c["at", "number", "definition", "retracted", "document"]


class History:
    """The caller holds the workshop's lock, or reads from a frozen view."""

    def __init__(self, connection: Connection, row: Row[Any]) -> None:
        self._connection = connection
        self._row = row

    def state_at(self, at: datetime | None) -> State:
        """The state after the events up to `at`, or after all of them.

        During a replay it lacks the late events that its checkpoint lacks.
        Raises BeforeFold.
        """
        state = self.reported_state(at)
        follow_definition(state, read_workshop(self._connection, self._row))
        return state

    def reported_state(self, at: datetime | None) -> State:
        """As `state_at`, but not fitted to today's routes, so later events can be applied to it."""
        if at:
            check_state_is_kept(self._row, at)
        checkpoint = self._last_checkpoint(*([checkpoints.c.at <= at] if at else []))
        state = checkpoint.state()
        with self.instants(checkpoint.at, at) as instants:
            for rows in instants:
                for event, row in in_order(rows):
                    apply(state, event, read_workshop(self._connection, self._row, row.definition))
        return state

    def checkpoint_before(self, at: datetime) -> Checkpoint:
        return self._last_checkpoint(checkpoints.c.at < at)

    @contextmanager
    def instants(
        self, after: datetime | None, until: datetime | None
    ) -> Iterator[Iterator[list[Row[Any]]]]:
        """The rows of each instant, retracted ones too.

        Fetches start small, since a caller may need just one of many large snapshots.
        """
        query = select(*_COLUMNS).where(*self._between(after, until)).order_by(events.c.at)
        query = query.execution_options(stream_results=True, max_row_buffer=MOST_EVENTS_A_FETCH)
        with self._connection.execute(query) as rows:
            yield (list(group) for _, group in groupby(rows, attrgetter("at")))

    def counts(self, after: datetime | None, until: datetime) -> tuple[int, ...]:
        """Of events and of retractions. Until a fold both only grow, so any change shows."""
        query = select(func.count(), func.count().filter(events.c.retracted))
        return tuple(self._connection.execute(query.where(*self._between(after, until))).one())

    def last_event_at(self, until: datetime) -> datetime | None:
        """Of a folded event too, so `until` is not before the fold."""
        query = select(events.c.at).where(*self._between(None, until), ~events.c.retracted)
        kept = query.order_by(events.c.at.desc()).limit(1).scalar_subquery()
        folded = select(folded_states.c.last_event_at).filter_by(workshop=self._row.id)
        newest = select(func.coalesce(kept, folded.scalar_subquery()))
        return self._connection.execute(newest).scalar()

    def next_event_at(self, after: datetime) -> datetime | None:
        """Of a retracted event too."""
        query = select(events.c.at).where(*self._between(after, None))
        return self._connection.execute(query.order_by(events.c.at).limit(1)).scalar()

    def _last_checkpoint(self, *conditions: ColumnElement[bool]) -> Checkpoint:
        query = select(*checkpoints.c[Checkpoint._fields])
        query = query.where(checkpoints.c.workshop == self._row.id, *conditions)
        query = query.order_by(checkpoints.c.at.desc()).limit(1)
        if found := self._connection.execute(query).first():
            return Checkpoint(*found)
        if self._row.folded_at is None:
            return Checkpoint(None)
        folded = select(*folded_states.c["document", "format"]).filter_by(workshop=self._row.id)
        return Checkpoint(self._row.folded_at, *self._connection.execute(folded).one())

    def _between(
        self, after: datetime | None, until: datetime | None
    ) -> Iterator[ColumnElement[bool]]:
        yield events.c.workshop == self._row.id
        if after is not None:
            yield events.c.at > after
        if until is not None:
            yield events.c.at <= until


def in_order(rows: list[Row[Any]]) -> list[tuple[Event, Row[Any]]]:
    """The events that stand. They are sorted here, since databases collate ids differently."""
    loaded = ((load_event(row.document), row) for row in rows if not row.retracted)
    return sorted(loaded, key=lambda pair: pair[0].order)
