"""Brings a workshop's checkpoints and records up to date with its log, one bounded step at a time.

The workshop's `dirty_from` is the cursor: checkpoints and records from that instant on may lack
an event. They are overwritten and never dropped ahead, so readers always have a recent state.
A step is worked out with no lock and stored in one short transaction, so a kill loses one step.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Engine, Row, bindparam, delete, exists, insert, select, update

from app.database.connections import frozen_view
from app.database.schema import checkpoints, events, records
from app.workshops.definitions import read_workshop
from app.workshops.log.checkpoints import KEPT_ONE_IN, RECENT, Checkpoint
from app.workshops.log.history import History, in_order
from app.workshops.log.past_plans import PastPlans, version_before
from app.workshops.planning.solves import request_after_replay
from app.workshops.rows import find_row, update_row
from fabsched.workshops import apply
from fabsched.workshops.clock import follows
from fabsched.workshops.fold.records import EventWarning, began_at
from fabsched.workshops.fold.warnings import FOUND_BY_REPLAY, opposite_events
from fabsched.workshops.reports.adherence import Adherence

MOST_WARNINGS = 1000  # of one event, and in one receipt
LEAST_TIME = timedelta(microseconds=1)  # that both databases tell apart


@dataclass
class Step:
    """The events after a checkpoint, up to the next one that is due or to the end of the log."""

    row: Row[Any]  # the workshop's, as it was read
    base: Checkpoint
    end: datetime
    revision: int = 0  # Its state lacks no event up to this revision.
    is_last: bool = True
    counts: tuple[int, ...] = ()
    plan_version: int | None = None  # the newest that its starts could be judged by
    checkpoint: Checkpoint | None = None
    records: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[EventWarning] = field(default_factory=list)

    @property
    def resume_at(self) -> datetime:
        return self.end + LEAST_TIME

    def covers(self, cursor: datetime) -> bool:
        """Whether it starts from a checkpoint that is not stale."""
        return self.base.at is None or self.base.at < cursor


def is_behind(row: Row[Any]) -> bool:
    """Whether the workshop's newest state still lacks a late event."""
    return bool(row.late_revision > row.applied_revision)


def prepare_next_step(database: Engine, previous: Step) -> Step | None:
    """Go on even if the cursor has moved back: a trickle of late events must not stop a replay."""
    step = prepare_step(database, previous.row.id, previous.resume_at)
    if step and step.row.incarnation == previous.row.incarnation:
        step.revision = max(step.revision, previous.revision)
    return step


def prepare_step(database: Engine, workshop_id: str, since: datetime | None = None) -> Step | None:
    """The step that reaches the cursor, or a later `since`. None if nothing is left to do.

    A step ahead of the cursor builds on a stale state. It serves readers until the cursor comes.
    """
    with frozen_view(database) as connection:
        row = find_row(connection, workshop_id)
        if row is None or row.dirty_from is None:
            return None
        history, since = History(connection, row), max(row.dirty_from, since or row.dirty_from)
        step = Step(row, history.checkpoint_before(since), since)
        step.revision = row.revision if step.covers(row.dirty_from) else 0
        state, count, size = step.base.state(), 0, 0
        adherence = Adherence(state, PastPlans(connection, row))
        with history.instants(step.base.at, None) as instants:
            for rows in instants:
                _apply_instant(connection, step, adherence, rows)
                count, size = count + len(rows), size + sum(len(one.document) for one in rows)
                step.end = rows[0].at
                if step.end >= row.dirty_from and step.base.is_due_after(count, size):
                    step.checkpoint = step.base.followed_by(step.end, state)
                    break
        step.is_last = history.next_event_at(step.end) is None
        step.counts = history.counts(step.base.at, step.end)
        step.plan_version = version_before(connection, row.id, step.end)
    return step


def store_step(connection: Connection, row: Row[Any], step: Step) -> bool:
    """`row` is the locked workshop's. False if another writer has changed what the step read."""
    history = History(connection, row)
    if row.incarnation != step.row.incarnation or row.dirty_from is None:
        return False
    first = step.base.at + LEAST_TIME if step.base.at else step.row.dirty_from
    if (
        row.dirty_from > step.end
        or follows(row.folded_at, step.base.at)
        or history.checkpoint_before(first) != step.base
        or history.counts(step.base.at, step.end) != step.counts
        or version_before(connection, row.id, step.end) != step.plan_version
    ):
        return False
    _replace_checkpoints(connection, row, step)
    _keep_warnings(connection, step)
    if step.covers(row.dirty_from):
        _replace_records(connection, row, step)
        is_done = history.next_event_at(step.end) is None
        update_row(connection, row.id, dirty_from=None if is_done else step.resume_at)
    if step.is_last and step.revision > row.applied_revision:
        update_row(connection, row.id, applied_revision=step.revision)
        if is_behind(row) and step.revision >= row.late_revision:
            request_after_replay(connection, row)
    return True


def _apply_instant(
    connection: Connection, step: Step, adherence: Adherence, rows: list[Row[Any]]
) -> None:
    ordered, at = in_order(rows), rows[0].at
    accepted = [(e, read_workshop(connection, step.row, row.definition)) for e, row in ordered]
    if at < step.row.dirty_from:
        for event, workshop in accepted:
            apply(adherence.state, event, workshop)
        return
    found = adherence.apply(accepted)
    # An event keeps the warnings of its receipt, whatever comes later.
    new = {event.id for event, stored in ordered if stored.number > step.row.applied_revision}
    found += opposite_events([event for event, _ in ordered], new)
    step.warnings += [one for one in found if isinstance(one, EventWarning) and one.event in new]
    step.records += [
        {"workshop": step.row.id, "event_at": at, "position": position}
        | {"type": record.type, "at": record.at, "since": began_at(record)}
        | {"document": record.model_dump_json()}
        for position, record in enumerate(r for r in found if not isinstance(r, EventWarning))
    ]


def _replace_checkpoints(connection: Connection, row: Row[Any], step: Step) -> None:
    """The last step also drops those that others built meanwhile on the stale ones."""
    own = checkpoints.c.workshop == row.id
    replaced = delete(checkpoints).where(own)
    if step.base.at:
        replaced = replaced.where(checkpoints.c.at > step.base.at)
    if not step.is_last:
        replaced = replaced.where(checkpoints.c.at <= step.end)
    has_replaced = connection.execute(replaced).rowcount
    has_newer = select(exists().where(own, checkpoints.c.at > step.end))
    if has_replaced and not connection.scalar(has_newer):
        update_row(connection, row.id, state_version=row.state_version + 1)
    if step.checkpoint:
        connection.execute(insert(checkpoints).values(workshop=row.id, **step.checkpoint._asdict()))
        _thin_checkpoints(connection, row, step.end)


def _thin_checkpoints(connection: Connection, row: Row[Any], newest: datetime) -> None:
    """Drop the one that has just ceased to be recent, unless it is of those that stay."""
    own = checkpoints.c.workshop == row.id
    earlier = select(checkpoints.c.at).where(own, checkpoints.c.at <= newest)
    aged = connection.scalar(earlier.order_by(checkpoints.c.at.desc()).offset(RECENT).limit(1))
    if aged:
        is_spare = checkpoints.c.number % KEPT_ONE_IN != 0
        connection.execute(delete(checkpoints).where(own, checkpoints.c.at == aged, is_spare))


def _replace_records(connection: Connection, row: Row[Any], step: Step) -> None:
    is_dirty = records.c.event_at.between(row.dirty_from, step.end)
    connection.execute(delete(records).where(records.c.workshop == row.id, is_dirty))
    if new := [record for record in step.records if record["event_at"] >= row.dirty_from]:
        connection.execute(insert(records), new)


def _keep_warnings(connection: Connection, step: Step) -> None:
    """Add them to those that the events were stored with, unless another step has done so."""
    if not step.warnings:
        return
    by_event = defaultdict(list)
    for warning in step.warnings:
        by_event[warning.event].append(warning.model_dump(exclude={"event"}))
    own = events.c.workshop == step.row.id
    warned = select(events.c.id, events.c.warnings).where(own, events.c.warnings.is_not(None))
    warned = warned.where(events.c.at.between(step.base.at or step.row.dirty_from, step.end))
    known = {row.id: row.warnings for row in connection.execute(warned)}
    rows = [
        {"event": id, "warnings": [*known.get(id, ()), *found][:MOST_WARNINGS]}
        for id, found in by_event.items()
        if not any(one["code"] in FOUND_BY_REPLAY for one in known.get(id, ()))
    ]
    if rows:
        connection.execute(update(events).where(own, events.c.id == bindparam("event")), rows)
