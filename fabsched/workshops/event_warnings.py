"""What a receipt says of events that were stored, but hint at a fault in the feed."""

from collections.abc import Container, Iterable, Iterator

from pydantic import BaseModel, Field

from fabsched.errors import quoted
from fabsched.workshops.events.types import Event, LotArrived, LotEvent, LotStarted, Snapshot
from fabsched.workshops.floor.reticles import Reticles
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop

# Each type with the one that undoes it, and that applies first when nothing else orders them.
OPPOSITES = {
    "machine_down": "machine_up",
    "reticle_down": "reticle_up",
    "lot_released": "lot_held",
    "disqualified": "qualified",
    "blocked": "unblocked",
}
Finding = tuple[str, str]  # a code and a detail


class EventWarning(BaseModel):
    """A doubt about an event that was stored."""

    event: str = Field(description="The event's id")
    code: str = Field(
        description="unknown_lot, unknown_family, finish_without_start, unknown_reticle "
        "or opposite_events"
    )
    detail: str


def warnings_along(
    workshop: Workshop, state: State, instants: Iterable[list[Event]], new: Container[str]
) -> Iterator[EventWarning]:
    """Apply each instant's ordered events to `state`, and judge those whose ids are `new`."""
    for events in instants:
        for event in events:
            findings = list(_before(state, event)) if event.id in new else []
            state.apply(event)
            if event.id in new:
                findings += _after(workshop, state, event)
            yield from (EventWarning(event=event.id, code=c, detail=d) for c, d in findings)
        yield from _opposites(events, new)


def _before(state: State, event: Event) -> Iterator[Finding]:
    if not isinstance(event, LotEvent) or isinstance(event, LotArrived | LotStarted):
        return
    lot, step = event.lot, event.step
    if state.find_running(lot, step):
        return
    is_finish, waiting = event.type == "lot_finished", state.find_waiting(lot, step)
    if is_finish and state.was_presumed_finished(lot, step, getattr(event, "machine", None)):
        return
    if waiting is None:
        visit = f"lot {quoted(lot)}" + (f" at step {quoted(step)}" if step else "")
        yield "unknown_lot", f"{visit} is neither waiting nor running, so nothing changed"
    elif is_finish and not waiting.follows_unfinished:
        detail = f"lot {quoted(lot)} finished with no start, so it renewed no qualification"
        yield "finish_without_start", detail


def _after(workshop: Workshop, state: State, event: Event) -> Iterator[Finding]:
    if isinstance(event, Snapshot):
        lots = [entry.lot for entry in event.lots or () if entry.state == "running"]
    else:
        lots = [event.lot] if isinstance(event, LotStarted) else []
    for lot in lots:
        visit = state.running[lot]
        copies = visit.own_copies or workshop.copies_of(visit.family)
        if visit.family is None:
            effect = "so it renews no qualification and does not occupy its machine"
            yield "unknown_family", f"lot {quoted(lot)} started with no known family, {effect}"
        elif len(copies := copies & workshop.reticle_ids) > 1:
            reticles, machine = Reticles(workshop, state, event.at), visit.machine or ""
            if (there := sum(reticles.place_of(c).machine == machine for c in copies)) != 1:
                cause = f"names no reticle, and {there} of its copies are on {quoted(machine)}"
                yield "unknown_reticle", f"lot {quoted(lot)} {cause}"


def _opposites(events: list[Event], new: Container[str]) -> Iterator[EventWarning]:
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
