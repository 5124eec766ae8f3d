"""The lots in a workshop at one moment, as an operator asks about them."""

from collections.abc import Iterable
from datetime import datetime
from statistics import median_low
from typing import NamedTuple
from weakref import WeakKeyDictionary

from pydantic import BaseModel

from app.workshops.views import WorkshopView
from fabsched.schema.result import Row
from fabsched.workshops.clock import CLOCK_SKEW, after
from fabsched.workshops.floor.dispatch import Dispatcher, pending_rows
from fabsched.workshops.floor.queue_times import open_limits
from fabsched.workshops.floor.timing import end_of, next_visit, ready_since, release_of
from fabsched.workshops.state.visit import Visit

HOT = 2  # times the usual weight


class _Lot(BaseModel):
    id: str
    family: str | None
    route: str | None
    step: str | None
    finished: dict[str, datetime]
    planned_steps: list[str]  # Those of its route that are still to run and have a row, in order.
    held_since: datetime | None
    weight: float  # As given: ageing makes no lot hot.
    is_hot: bool
    wafers: int | None
    due: datetime | None
    overrides: list[str]


class WaitingLot(_Lot):
    ready_at: datetime | None
    is_new: bool  # The plan cannot have seen this visit.
    is_due: bool  # With a lookahead, a lot that is not there yet may rightly be in no plan.
    is_planned: bool


class RunningLot(_Lot):
    machine: str | None
    started_at: datetime | None
    ends_at: datetime | None


class Lots(BaseModel):
    usual_weight: float
    waiting: list[WaitingLot]
    running: list[RunningLot]


class Limit(BaseModel):
    lot: str
    opened_by: str | None
    step: str | None
    limit_at: datetime


class Census(NamedTuple):
    """What takes a look at every lot, and so is shared by the readers of one state and plan."""

    pending: dict[str, list[Row]]  # by lot, the rows that it has still to run, in order
    usual_weight: float
    limits: list[Limit]


_censuses: WeakKeyDictionary[Dispatcher, Census] = WeakKeyDictionary()


def census_of(view: WorkshopView) -> Census:
    if (census := _censuses.get(view.dispatcher)) is None:
        state = view.state
        rows = pending_rows(view.workshop, state, view.plan) if view.plan else ()
        visits = [*(_waiting_visit(view, lot) for lot in state.waiting), *state.running.values()]
        # The default weight is counted in, so that a heavy lot is hot when it is alone too.
        usual = max(1, median_low([1, *map(_weight, visits)]))
        pending: dict[str, list[Row]] = {}
        for row in sorted(rows, key=lambda row: row.start):
            pending.setdefault(row.lot, []).append(row)
        limits = [Limit(**one._asdict()) for one in open_limits(view.workshop, state, view.at)]
        census = _censuses[view.dispatcher] = Census(pending, usual, limits)
    return census


def lots_of(view: WorkshopView, ids: Iterable[str]) -> Lots:
    """Those of these lots that are waiting or running."""
    workshop, state, at, ids = view.workshop, view.state, view.at, dict.fromkeys(ids)
    pending, usual, _ = census_of(view)
    seen_until = view.plan.at + CLOCK_SKEW if view.plan else None

    def shared(lot: str, visit: Visit) -> _Lot:
        weight, due = _weight(visit), visit.traits.get("due")
        return _Lot(
            id=lot,
            family=visit.family,
            route=visit.route,
            step=visit.step,
            finished=visit.finished,
            planned_steps=[row.step for row in pending.get(lot, ()) if visit.route and row.step],
            held_since=visit.held_since if visit.route or not visit.started_at else None,
            weight=weight,
            is_hot=weight >= HOT * usual,
            wafers=visit.traits.get("wafers"),
            due=due,
            overrides=visit.overrides,
        )

    def as_waiting(lot: str, visit: Visit) -> WaitingLot:
        return WaitingLot(
            **vars(shared(lot, visit)),
            ready_at=ready_since(workshop, visit),
            is_new=seen_until is None or visit.seen_at > seen_until,
            is_due=workshop.definition.lookahead is None or release_of(workshop, visit, at) == 0,
            is_planned=any(not visit.route or r.step == visit.step for r in pending.get(lot, ())),
        )

    def as_running(lot: str, visit: Visit) -> RunningLot:
        is_stopped = state.facts_of(visit.machine or "").is_down_at(at)  # Its end keeps slipping.
        end = None if is_stopped else end_of(workshop, state, visit, at)
        return RunningLot(
            **vars(shared(lot, visit)),
            machine=visit.machine,
            started_at=visit.started_at,
            ends_at=after(*end, workshop.time_unit) if end else None,
        )

    return Lots(
        usual_weight=usual,
        waiting=[as_waiting(lot, _waiting_visit(view, lot)) for lot in ids if lot in state.waiting],
        running=[as_running(lot, state.running[lot]) for lot in ids if lot in state.running],
    )


def _waiting_visit(view: WorkshopView, lot: str) -> Visit:
    visits = view.state.waiting[lot]
    if len(visits) == 1:
        return visits[0]
    return next_visit(view.workshop, [one for one in visits if not one.is_held] or visits, view.at)


def _weight(visit: Visit) -> float:
    return float(visit.traits.get("weight", 1))
