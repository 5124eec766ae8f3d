"""Workshops as readers see them. Many screens ask for the same one, so it is loaded once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from threading import Lock
from typing import Any, NamedTuple

from cachetools import LRUCache
from sqlalchemy import Connection, Engine, Row, bindparam, func, select

from app.database import clock
from app.database.connections import frozen_view
from app.database.schema import plans, workshops
from app.workshops.definitions import read_workshop
from app.workshops.log.fold_limit import check_state_is_kept
from app.workshops.log.history import History
from app.workshops.log.replay import is_behind
from app.workshops.rows import NoSuchWorkshop
from fabsched.workshops import State, Workshop
from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.floor.dispatch import Dispatch, Dispatcher, PlannedRows

MOST_WORKSHOPS = 100
KEPT_A_WORKSHOP = 2  # so that a look at the past does not displace the present

# Gives the instant that a reader asks for. Only the workshop tells in which zone to read it.
AskedInstant = Callable[[Workshop], datetime]

_NEWEST_PLAN = select(func.max(plans.c.version)).where(plans.c.workshop == bindparam("id"))
_ROW = select(workshops, _NEWEST_PLAN.scalar_subquery().label("plan_version")).where(
    workshops.c.id == bindparam("id")
)


@dataclass(frozen=True)
class WorkshopView:
    """A workshop at an instant. Its parts are shared with other readers, so none may be changed."""

    workshop: Workshop
    state: State
    at: datetime
    plan: PlannedRows | None
    behind: bool
    last_event_at: datetime | None
    defined_at: datetime
    next_solve_at: datetime | None
    resolve_at: datetime | None
    dispatcher: Dispatcher = field(repr=False)

    def dispatch(self, machine: str | None = None) -> Dispatch:
        of_log = {"behind": self.behind, "last_event_at": self.last_event_at}
        return self.dispatcher.at(self.at, machine).model_copy(update=of_log)


class _Wanted(NamedTuple):
    earliest: datetime  # The view's instant, unless an event is a few seconds ahead of it.
    events_until: datetime
    plan_version: int | None


class _Loaded(NamedTuple):
    row: Row[Any]
    workshop: Workshop
    state: State
    last_event_at: datetime | None
    next_event_at: datetime | None
    plan: PlannedRows | None
    dispatcher: Dispatcher

    def has_state(self, row: Row[Any], wanted: _Wanted) -> bool:
        until = wanted.events_until
        is_begun = self.last_event_at is None or self.last_event_at <= until
        is_over = self.next_event_at is not None and self.next_event_at <= until
        # A definition may change the routes that the lots are on.
        is_same = all(
            getattr(self.row, n) == getattr(row, n) for n in ("state_version", "definition")
        )
        return is_same and is_begun and not is_over

    def has_plan(self, wanted: _Wanted) -> bool:
        return (self.plan.version if self.plan else None) == wanted.plan_version

    def view(self, row: Row[Any], wanted: _Wanted) -> WorkshopView:
        return WorkshopView(
            workshop=self.workshop,
            state=self.state,
            at=max(wanted.earliest, self.last_event_at or wanted.earliest),
            plan=self.plan,
            behind=is_behind(row),
            last_event_at=self.last_event_at,
            defined_at=row.updated_at,
            next_solve_at=row.next_solve_at,
            resolve_at=row.resolve_at,
            dispatcher=self.dispatcher,
        )


class Views:
    """With no instant, a view is of now, and has the current plan even if that is dated ahead."""

    def __init__(self, database: Engine) -> None:
        self._database = database
        self._loaded: LRUCache[str, list[_Loaded]] = LRUCache(MOST_WORKSHOPS)
        self._lock = Lock()

    def cached(self, workshop_id: str, at: AskedInstant | None = None) -> WorkshopView | None:
        """The view at the cost of the workshop's row, or None if something must be loaded."""
        with self._database.connect() as connection:
            return self._cached(connection, _read_row(connection, workshop_id), at)

    def load(self, workshop_id: str, at: AskedInstant | None = None) -> WorkshopView:
        """The view, for which only the parts that have changed are loaded."""
        with frozen_view(self._database) as connection:
            row = _read_row(connection, workshop_id)
            if view := self._cached(connection, row, at):
                return view
            workshop = read_workshop(connection, row)
            wanted, kept = _wanted(connection, row, workshop, at), self._kept(row)
            loaded = _load(connection, row, workshop, wanted, kept)
        others = [one for one in kept if one.row.state_version == row.state_version]
        with self._lock:
            self._loaded[row.incarnation] = [loaded, *others][:KEPT_A_WORKSHOP]
        return loaded.view(row, wanted)

    def _cached(
        self, connection: Connection, row: Row[Any], at: AskedInstant | None
    ) -> WorkshopView | None:
        if kept := [one for one in self._kept(row) if one.row.definition == row.definition]:
            wanted = _wanted(connection, row, kept[0].workshop, at)
            for one in kept:
                if one.has_state(row, wanted) and one.has_plan(wanted):
                    return one.view(row, wanted)
        return None

    def _kept(self, row: Row[Any]) -> list[_Loaded]:
        with self._lock:
            return self._loaded.get(row.incarnation, [])


def _read_row(connection: Connection, workshop_id: str) -> Row[Any]:
    if (row := connection.execute(_ROW, {"id": workshop_id}).first()) is None:
        raise NoSuchWorkshop(workshop_id)
    return row


def _wanted(
    connection: Connection, row: Row[Any], workshop: Workshop, at: AskedInstant | None
) -> _Wanted:
    if at is None:  # As `present` reads the clock.
        now, origin = clock.now(connection), workshop.origin
        return _Wanted(max(now, origin), max(now + CLOCK_SKEW, origin), row.plan_version)
    instant = at(workshop)
    check_state_is_kept(row, instant, "/query/at")
    in_force = connection.scalar(_NEWEST_PLAN.where(plans.c.at <= instant), {"id": row.id})
    return _Wanted(instant, instant, in_force)


def _load(
    connection: Connection, row: Row[Any], workshop: Workshop, wanted: _Wanted, kept: list[_Loaded]
) -> _Loaded:
    history, until = History(connection, row), wanted.events_until
    states = (one.state for one in kept if one.has_state(row, wanted))
    state = next(states, None) or history.state_at(until)
    plan = next((one.plan for one in kept if one.has_plan(wanted)), None)
    if plan is None and wanted.plan_version:
        query = select(plans.c.document).filter_by(workshop=row.id, version=wanted.plan_version)
        plan = PlannedRows.model_validate_json(connection.execute(query).scalar_one())
    events = history.last_event_at(until), history.next_event_at(until)
    return _Loaded(row, workshop, state, *events, plan, Dispatcher(workshop, state, plan))
