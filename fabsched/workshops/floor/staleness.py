"""Whether a workshop's feed has stopped."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from fabsched.schema.result import Notice
from fabsched.workshops.clock import NEVER, after
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop

USUAL_STALE_AFTER = timedelta(hours=1)


def stale_from(workshop: Workshop, since: datetime) -> datetime:
    """When what was fresh at that instant becomes stale."""
    if (amount := workshop.definition.stale_after) is None:
        return since + USUAL_STALE_AFTER
    return after(since, amount, workshop.time_unit) or NEVER


def is_stale(workshop: Workshop, state: State, at: datetime) -> bool:
    """A workshop that was never fed counts from its origin."""
    return at >= stale_from(workshop, state.fed_at or workshop.origin)


def staleness_warnings(workshop: Workshop, state: State, at: datetime) -> Iterator[Notice]:
    """For a plan from that instant."""
    if is_stale(workshop, state, at):
        since = (state.fed_at or workshop.origin).astimezone(workshop.zone)
        detail = (
            f"the MES has reported nothing since {since.isoformat(' ', 'minutes')}, "
            "so the lots may have moved on"
        )
        yield Notice(code="stale_state", detail=detail)
