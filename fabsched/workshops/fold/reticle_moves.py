"""Records the moves of reticles, by comparing their places before and after an event."""

from collections.abc import Iterator
from contextlib import contextmanager

from fabsched.workshops.events.types import (
    Event,
    LotArrived,
    LotStarted,
    LotUpdated,
    ReticleMoved,
    Snapshot,
)
from fabsched.workshops.floor.reticles import Place, Reticles
from fabsched.workshops.fold.records import ReticleMove
from fabsched.workshops.fold.transition import Transition


@contextmanager
def recording_reticle_moves(transition: Transition, event: Event) -> Iterator[None]:
    """The event is applied within this."""
    names = sorted(_reticles_touched(transition, event) & transition.workshop.reticle_ids)
    before = _places(transition, names)
    yield
    for name, old, new in zip(names, before, _places(transition, names), strict=True):
        if old.machine != new.machine:
            at = new.since or event.at
            move = ReticleMove(at=at, reticle=name, source=old.machine, target=new.machine)
            transition.records.append(move)


def _places(transition: Transition, names: list[str]) -> list[Place]:
    if not names:
        return []
    return list(map(Reticles(transition.workshop, transition.state, transition.at).place_of, names))


def _reticles_touched(transition: Transition, event: Event) -> set[str]:
    match event:
        case ReticleMoved():
            return {event.reticle}
        case LotStarted():
            return _copies(transition, event.lot, event.family, event.step) | {event.reticle or ""}
        case LotArrived() | LotUpdated() if event.lot in transition.state.running:
            copies = _copies(transition, event.lot, event.family, event.step)
            return copies | set(event.reticles or ())
        case Snapshot():
            names = {entry.reticle for entry in event.reticles or ()}
            for entry in event.lots or ():
                if entry.machine:
                    names |= {entry.reticle or "", *(entry.reticles or ())}
                    names |= _copies(transition, entry.lot, entry.family, entry.step, entry.route)
            return names
    return set()


def _copies(
    transition: Transition, lot: str, family: str | None, step: str | None, route: str | None = None
) -> set[str]:
    """Those that the lot could be taken to run with."""
    workshop, state = transition.workshop, transition.state
    copies = workshop.copies_of(family)
    for visit in filter(None, [state.running.get(lot), *state.waiting.get(lot, ())]):
        copies |= workshop.copies_for(visit) | workshop.copies_of(visit.family)
        route = route or visit.route
    if named := workshop.find_step(route, step):
        copies.update(named.reticles or ())
    return copies
