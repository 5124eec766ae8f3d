"""What a receipt says of events that were stored, but hint at a fault in the feed."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from fabsched.errors import quoted
from fabsched.schema.result import Notice
from fabsched.workshops.events.types import Event, LotArrived, LotEvent, LotStarted, Snapshot
from fabsched.workshops.floor.reticles import Reticles
from fabsched.workshops.fold import routes
from fabsched.workshops.fold.records import EventWarning
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop

# Each type with the one that undoes it, and that applies first when nothing else orders them.
OPPOSITES = {
    "machine_down": "machine_up",
    "reticle_down": "reticle_up",
    "lot_released": "lot_held",
    "disqualified": "qualified",
    "blocked": "unblocked",
}
MOST_AHEAD = timedelta(minutes=5)
# These depend on the state. The other codes are known when an event is stored.
FOUND_BY_REPLAY = {
    "unknown_lot",
    "finish_without_start",
    "unknown_family",
    "unknown_reticle",
    "unknown_step",
    "steps_skipped",
    "opposite_events",
    "many_lots_left",
}
FEWEST_LOTS_TO_JUDGE = 10  # whether a table was cut short
Finding = tuple[str, str]  # a code and a detail


@contextmanager
def recording_warnings(transition: Transition, event: Event) -> Iterator[None]:
    """The event is applied within this."""
    findings = list(_before(transition.workshop, transition.state, event))
    yield
    findings += _after(transition.workshop, transition.state, event)
    transition.records += [EventWarning(event=event.id, code=c, detail=d) for c, d in findings]


def _before(workshop: Workshop, state: State, event: Event) -> Iterator[Finding]:
    if isinstance(event, Snapshot) and event.from_table and event.lots is not None:
        yield from _many_lots_left(state, event)
    if not isinstance(event, LotEvent) or isinstance(event, LotArrived):
        return
    lot, step = event.lot, event.step
    if event.type in ("lot_started", "lot_finished") and (routed := state.on_route(lot)):
        yield from _on_route(workshop, routed, event)
        return
    if isinstance(event, LotStarted) or state.find_running(lot, step):
        return
    is_finish, waiting = event.type == "lot_finished", state.find_waiting(lot, step)
    if is_finish and state.was_presumed_finished(lot, step, getattr(event, "machine", None)):
        return
    if waiting is None:
        yield _unknown_lot(lot, step)
    elif is_finish and not waiting.follows_unfinished:
        yield _finish_without_start(lot)


def _on_route(workshop: Workshop, visit: Visit, event: LotEvent) -> Iterator[Finding]:
    """Of a start or a finish."""
    lot, step = event.lot, event.step or visit.step or ""
    if not workshop.find_step(visit.route, step):
        route = f"the route {quoted(visit.route or '')} of lot {quoted(lot)}"
        yield "unknown_step", f"{route} has no step {quoted(step)}, so it cannot go on from there"
        return
    if skipped := routes.steps_between(workshop, visit, step):
        first, last = quoted(skipped[0]), quoted(skipped[-1])
        steps = f"step {first}" if len(skipped) == 1 else f"the steps {first} to {last}"
        yield "steps_skipped", f"lot {quoted(lot)} is at step {quoted(step)}, and skipped {steps}"
    if isinstance(event, LotStarted) or (visit.started_at and visit.step == step):
        return
    if routes.is_ahead(workshop, visit, step):
        yield _finish_without_start(lot)
    elif not routes.awaits_finish(workshop, visit, step):
        yield _unknown_lot(lot, step)


def _unknown_lot(lot: str, step: str | None) -> Finding:
    visit = f"lot {quoted(lot)}" + (f" at step {quoted(step)}" if step else "")
    return "unknown_lot", f"{visit} is neither waiting nor running, so nothing changed"


def _finish_without_start(lot: str) -> Finding:
    detail = f"lot {quoted(lot)} finished with no start, so it renewed no qualification"
    return "finish_without_start", detail


def _many_lots_left(state: State, table: Snapshot) -> Iterator[Finding]:
    known = state.lots()
    left = known.difference((entry.lot for entry in table.lots or ()), table.unchanged_lots or ())
    if len(known) >= FEWEST_LOTS_TO_JUDGE and 2 * len(left) > len(known):
        detail = (
            f"the table lacks {len(left):,} of the {len(known):,} lots, so they have left. If it "
            "was cut short, send a whole one: within an hour they keep their ages and overrides"
        )
        yield "many_lots_left", detail


def _after(workshop: Workshop, state: State, event: Event) -> Iterator[Finding]:
    if isinstance(event, Snapshot):
        lots = [entry.lot for entry in event.lots or () if entry.state == "running"]
    else:
        lots = [event.lot] if isinstance(event, LotStarted) else []
    for lot in filter(state.running.__contains__, lots):
        visit = state.running[lot]
        copies = workshop.copies_for(visit)
        if visit.family is None:
            effect = "so it renews no qualification and does not occupy its machine"
            yield "unknown_family", f"lot {quoted(lot)} started with no known family, {effect}"
        elif len(copies := copies & workshop.reticle_ids) > 1:
            reticles, machine = Reticles(workshop, state, event.at), visit.machine or ""
            if (there := sum(reticles.place_of(c).machine == machine for c in copies)) != 1:
                cause = f"names no reticle, and {there} of its copies are on {quoted(machine)}"
                yield "unknown_reticle", f"lot {quoted(lot)} {cause}"


def dated_ahead(event: Event, received_at: datetime) -> Iterator[Notice]:
    """The usual sign of a wrong time zone."""
    if (lead := event.at - received_at) > MOST_AHEAD:
        detail = (
            f"it is dated {round(lead / timedelta(minutes=1)):,} minutes after the server's clock, "
            "and takes effect only then; check its time zone"
        )
        yield Notice(code="dated_ahead", detail=detail)


def opposite_events(events: list[Event], new: Container[str]) -> Iterator[EventWarning]:
    """Of one instant's events, the pairs that nothing orders and of which one is `new`."""
    if len(events) < 2:
        return
    unordered = {(e.type, *_subject(e)): e for e in events if e.sequence is None}
    for last in unordered.values():
        first = unordered.get((OPPOSITES.get(last.type, ""), *_subject(last)))
        if first and (first.id in new or last.id in new):
            detail = (
                f"{first.type} {quoted(first.id)} and {last.type} {quoted(last.id)} have the same "
                f"instant and no sequence, so {last.type} is taken to be the later"
            )
            event = last if last.id in new else first
            yield EventWarning(event=event.id, code="opposite_events", detail=detail)


def _subject(event: Event) -> Iterator[str | None]:
    return (getattr(event, field, None) for field in ("lot", "machine", "family", "reticle"))
