"""Records the downtime that took place, when an event replaces or lifts it."""

from collections.abc import Iterator
from contextlib import contextmanager

from fabsched.workshops.events.types import DowntimePlanned, Event, MachineUp, Snapshot
from fabsched.workshops.floor.downtime import elapsed_parts, known_downtime
from fabsched.workshops.fold.records import ClosedOutage
from fabsched.workshops.fold.transition import Transition


@contextmanager
def recording_past_downtime(transition: Transition, event: Event) -> Iterator[None]:
    """The event is applied within this."""
    workshop, state = transition.workshop, transition.state
    names = [name for name in _machines_touched(event) if name in workshop.machines]
    before = {name: known_downtime(workshop, state, name) for name in names}
    yield
    for name, old in before.items():
        for since, end in elapsed_parts(old, known_downtime(workshop, state, name), event.at):
            transition.records.append(ClosedOutage(at=end, machine=name, since=since))


def _machines_touched(event: Event) -> list[str]:
    match event:
        case DowntimePlanned() | MachineUp():
            return [event.machine]
        case Snapshot():
            return [entry.machine for entry in event.machines or ()]
    return []
