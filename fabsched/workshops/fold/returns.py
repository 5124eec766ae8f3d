"""Lots that a table dropped and that come back, as they do after an export that was cut short."""

from collections.abc import Callable
from datetime import timedelta

from fabsched.workshops.fold.records import ReopenedVisit
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state.state import DroppedVisit
from fabsched.workshops.state.visit import Visit

LONGEST_ABSENCE = timedelta(hours=1)


def remember(transition: Transition, dropped: list[tuple[str, Visit]]) -> None:
    """Keep the visits that a table has just dropped, and forget those that are gone for good."""
    state, at = transition.state, transition.at
    state.dropped = {
        lot: recent
        for lot, known in state.dropped.items()
        if (recent := [one for one in known if at - one.at <= LONGEST_ABSENCE])
    }
    for lot, visit in dropped:
        state.dropped.setdefault(lot, []).append(DroppedVisit(at=at, visit=visit))


def reopen(
    transition: Transition,
    lot: str,
    step: str | None,
    family: str | None,
    is_same_run: Callable[[Visit], bool] = lambda visit: False,
) -> None:
    """Put back the dropped visit that a report is about, unless an open one fits it."""
    state, at = transition.state, transition.at
    if lot not in state.dropped or state.on_route(lot):
        return
    if state.find_waiting(lot, step) or state.find_running(lot, step):
        return
    for dropped in reversed(state.dropped[lot]):
        visit = dropped.visit
        has_family = family in (None, visit.family) or "family" in visit.overrides
        if visit.route or at - dropped.at > LONGEST_ABSENCE:
            continue
        if not (has_family and visit.is_meant_by(step)):
            continue
        if visit.started_at is None or (lot not in state.running and is_same_run(visit)):
            _put_back(transition, lot, dropped)
            return


def reopen_on_route(transition: Transition, lot: str, step: str | None) -> None:
    """Put back a dropped lot that is reported at its step or a later one, with all its clocks."""
    state = transition.state
    if not state.dropped.get(lot) or lot in state.running or lot in state.waiting:
        return
    dropped = state.dropped[lot][-1]
    route = transition.workshop.routes.get(dropped.visit.route or "")
    if route and transition.at - dropped.at <= LONGEST_ABSENCE:
        own = route.positions.get(dropped.visit.step or "", len(route.steps))
        if step is None or route.positions.get(step, -1) >= own:
            _put_back(transition, lot, dropped)


def _put_back(transition: Transition, lot: str, dropped: DroppedVisit) -> None:
    state, at, visit = transition.state, transition.at, dropped.visit
    was_running = visit.started_at is not None
    if was_running:
        state.running[lot] = visit
    else:
        state.waiting.setdefault(lot, []).append(visit)
    state.dropped[lot].remove(dropped)
    state.throughput.count(visit, at, -1)
    transition.records.append(
        ReopenedVisit(
            at=at, lot=lot, step=visit.step, dropped_at=dropped.at, was_running=was_running
        )
    )
