"""Finds the steps that one plan after another would put off.

Waiting before a link costs no breach, so newer lots could go first for ever: because they tie, fill
a batch better or weigh more, or because a batch mate is always about to come.
"""

from datetime import datetime
from operator import attrgetter

from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.result import Result
from fabsched.workshops.clock import span
from fabsched.workshops.floor.backlog import pending_rows
from fabsched.workshops.floor.queue_times import opens_link
from fabsched.workshops.floor.timing import end_of, release_of
from fabsched.workshops.planning.plans import Plan, key_of
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop

PATIENCE = 2  # times the work from a link's opening step to the end of its closing step


def note_first_starts(
    result: Result, workshop: Workshop, state: State, at: datetime, last: Plan | None
) -> None:
    """Give each ready step that opens a link the start that it was first planned for."""
    earlier = pending_rows(workshop, state, last) if last else ()
    first_starts = {key_of(row): row.first_planned_at for row in earlier}
    for row in result.schedule:
        visit = state.find_waiting(row.lot, row.step)
        if visit and opens_link(workshop, visit) and not release_of(workshop, visit, at):
            row.first_planned_at = first_starts.get(key_of(row)) or row.start_at


def put_off_lots(workshop: Workshop, state: State, at: datetime, last: Plan | None) -> list[str]:
    """Of those that are long overdue, the one that was due first on each opening family.

    If all of them were hurried, they could overtake each other for ever in their turn.
    """
    rows = pending_rows(workshop, state, last) if last and workshop.routes else ()
    overdue = [row for row in rows if row.first_planned_at and row.first_planned_at < at]
    lots: dict[str, str] = {}
    for row in sorted(overdue, key=attrgetter("first_planned_at")):
        work = _work_through_links(workshop, row.route or "", row.step or "")
        late = (at - (row.first_planned_at or at)) / TIME_UNITS[workshop.time_unit]
        if work and late > PATIENCE * work:
            lots.setdefault(row.family, row.lot)
    return list(lots.values())


def overdue_lots(workshop: Workshop, state: State, at: datetime) -> dict[str, float]:
    """Lots with a step to come whose run has lasted twice its time, as when a finish is lost."""
    overdue = {}
    for lot, visit in state.running.items():
        end = workshop.step_after(visit) and end_of(workshop, state, visit, at)
        if end and visit.started_at:
            expected = span(visit.started_at, end[0], workshop.time_unit, end[1])
            if (late := span(visit.started_at, at, workshop.time_unit) - expected) > expected:
                overdue[lot] = late
    return overdue


def _work_through_links(workshop: Workshop, route_id: str, opening: str) -> float:
    route = workshop.routes[route_id]
    last = max((route.positions[link.to] for link in route.links_from.get(opening, ())), default=-1)
    steps = route.steps[route.positions[opening] : last + 1]
    return sum(s.processing_time or workshop.families[s.family].processing_time for s in steps)
