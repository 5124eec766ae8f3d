"""The queue-time clocks that are running."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from fabsched.workshops.clock import NEVER, after, known_end
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


class OpenLimit(NamedTuple):
    """A lot should start `step` by `limit_at`."""

    lot: str
    opened_by: str | None  # the step whose end started the clock; None for a `start_by`
    step: str | None
    limit_at: datetime


def open_limits(workshop: Workshop, state: State, at: datetime) -> list[OpenLimit]:
    """Of waiting, held and running lots, the most urgent first. A date for "never" is no limit."""
    waiting = ((lot, visit) for lot, visits in state.waiting.items() for visit in visits)
    limits = [
        OpenLimit(lot, *limit)
        for lot, visit in (*waiting, *state.running.items())
        for limit in limits_of(workshop, visit)
        if known_end(limit[-1], at)
    ]
    return sorted(limits, key=lambda limit: (limit.limit_at, limit.lot))


def limits_of(
    workshop: Workshop, visit: Visit
) -> Iterator[tuple[str | None, str | None, datetime]]:
    """The opening step, the closing step and the limit of each that a visit has yet to meet."""
    is_running = visit.machine is not None
    if not is_running and "start_by" in visit.traits:
        yield None, visit.step, visit.dates["start_by"]
    if visit.finished and workshop.step_of(visit):
        route = workshop.routes[visit.route or ""]
        for link in route.links_open_at(route.position_of(visit.step) + is_running):
            ended = visit.finished.get(link.source)
            if ended and link.source != visit.step:
                yield link.source, link.to, after(ended, link.limit, workshop.time_unit) or NEVER


def opens_link(workshop: Workshop, visit: Visit) -> bool:
    """Whether the end of its step starts a clock."""
    route = workshop.routes.get(visit.route or "")
    return route is not None and visit.step in route.links_from
