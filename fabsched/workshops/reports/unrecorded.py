"""What no event has closed yet, in the form of records."""

from collections.abc import Iterator

from fabsched.workshops.clock import NEVER
from fabsched.workshops.floor.downtime import known_downtime
from fabsched.workshops.fold.qualification_changes import coming_lapses
from fabsched.workshops.fold.records import ClosedOutage, Record
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


def unrecorded(workshop: Workshop, latest: State) -> Iterator[Record]:
    """Running lots, open outages, planned windows and lapses by time, after the last event."""
    transition = Transition(latest, workshop, NEVER)
    for lot, visit in latest.running.items():
        transition.close(lot, visit, "open")
    yield from transition.records
    yield from coming_lapses(transition)
    for name, baseline in workshop.baselines.items():
        windows = [*baseline.past_downtime, *known_downtime(workshop, latest, name)]
        if (facts := latest.facts_of(name)).is_down and facts.down_since:
            windows.append((facts.down_since, facts.down_until or NEVER))
        yield from (ClosedOutage(at=end, machine=name, since=since) for since, end in windows)
