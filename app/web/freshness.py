"""Whether what a screen shows may be out of date. It has no ages, so that a poll can be a 304."""

from datetime import datetime

from pydantic import BaseModel

from app.workshops.views import WorkshopView
from fabsched.workshops.floor.staleness import is_stale, stale_from


class Freshness(BaseModel):
    is_stale: bool
    silent_since: datetime | None  # of a stale feed, unless it never began
    old_plan_at: datetime | None


def freshness_of(view: WorkshopView) -> Freshness:
    is_silent = is_stale(view.workshop, view.state, view.at)
    return Freshness(
        is_stale=is_silent,
        silent_since=view.state.fed_at if is_silent else None,
        old_plan_at=_old_plan_at(view),
    )


def _old_plan_at(view: WorkshopView) -> datetime | None:
    """An old plan is no news while nothing has happened and there is nothing to plan."""
    if view.plan is None or view.at < stale_from(view.workshop, at := view.plan.at):
        return None
    visits = (visit for visits in view.state.waiting.values() for visit in visits)
    matters = (view.last_event_at or at) > at or any(not visit.is_held for visit in visits)
    return at if matters else None
