"""When a workshop's `resolve_after` calls for a solve. Writers hold the workshop's lock.

`unsolved_since` is when the first event came that no firing has served. For an event that is
dated ahead, it is that date: a solve before then cannot see the event.
"""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, Engine, exists, func, select, update

from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import events, workshops
from app.workshops.definitions import read_workshop
from fabsched.workshops import Workshop
from fabsched.workshops.clock import after

# Workers look once a second, so a solve falls due that much early, or a tenth of a short wait.
LOOK_INTERVAL = timedelta(seconds=1)


def note_new_events(connection: Connection, workshop_id: str, workshop: Workshop) -> None:
    """Have a solve follow the events that have just been stored or retracted."""
    if workshop.definition.resolve_after is None:
        return
    since, instant = _unsolved_since(connection, workshop_id), clock.now(connection)
    if since is None or since > instant:
        _set_timer(connection, workshop_id, workshop, instant)


def note_new_definition(connection: Connection, workshop_id: str, workshop: Workshop) -> None:
    """Count the new `resolve_after` from the same first event. With none, no solve follows."""
    if since := _unsolved_since(connection, workshop_id):
        _set_timer(connection, workshop_id, workshop, since)


def note_firing(connection: Connection, workshop_id: str, workshop: Workshop, at: datetime) -> None:
    """A solve from `at` has been asked for, which serves every event up to then."""
    ahead = select(func.min(events.c.at)).where(events.c.workshop == workshop_id, events.c.at > at)
    _set_timer(
        connection, workshop_id, workshop, connection.scalar(ahead.where(~events.c.retracted))
    )


def has_events_due(instant: datetime) -> ColumnElement[bool]:
    """The workshops to solve now, including those whose events came before a clock was set back."""
    since = workshops.c.unsolved_since
    is_an_events_date = exists().where(events.c.workshop == workshops.c.id, events.c.at == since)
    return (workshops.c.resolve_at <= instant) | ((since > instant) & ~is_an_events_date)


def following_events(database: Engine, workshop_ids: list[str]) -> dict[str, datetime | None]:
    """Those of the workshops that have `resolve_after`, each with its `resolve_at`."""
    query = select(workshops).where(workshops.c.id.in_(workshop_ids))
    with frozen_view(database) as connection:
        return {
            row.id: row.resolve_at
            for row in connection.execute(query).all()
            if read_workshop(connection, row).definition.resolve_after is not None
        }


def _unsolved_since(connection: Connection, workshop_id: str) -> datetime | None:
    query = select(workshops.c.unsolved_since).where(workshops.c.id == workshop_id)
    return connection.execute(query).scalar()


def _set_timer(
    connection: Connection, workshop_id: str, workshop: Workshop, since: datetime | None
) -> None:
    wait, due = workshop.definition.resolve_after, None
    if since is None or wait is None:
        since = None
    elif limit := after(since, wait, workshop.time_unit):
        due = limit - min(LOOK_INTERVAL, (limit - since) / 10)
    values = {"unsolved_since": since, "resolve_at": due}
    connection.execute(update(workshops).where(workshops.c.id == workshop_id), values)
