"""The queue-time limits that lots have yet to meet, and which of them a plan breaks."""

from collections.abc import Iterator
from datetime import datetime

from fabsched.workshops.clock import NEVER, after, span
from fabsched.workshops.floor.queue_times import OpenLimit
from fabsched.workshops.floor.timing import end_of, next_visit, release_of
from fabsched.workshops.planning.plans import Plan
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


def limits_under(workshop: Workshop, state: State, plan: Plan) -> dict[OpenLimit, bool]:
    """Each limit, and whether the plan breaks it. A link that it does not open ends NEVER.

    As in the plan's metrics, a step that is left out starts when the plan ends. A lot that was not
    there to plan, such as a held one, has broken only the limits that have passed.
    """
    reader = _Reader(workshop, state, plan)
    waiting = ((lot, visit) for lot, visits in state.waiting.items() for visit in visits)
    return {
        limit: reader.start_of(limit, visit) > limit.limit_at
        for lot, visit in (*waiting, *state.running.items())
        for limit in reader.limits_of(lot, visit)
    }


class _Reader:
    def __init__(self, workshop: Workshop, state: State, plan: Plan) -> None:
        self._workshop, self._state, self._plan = workshop, state, plan
        self._rows = {(row.lot, row.step): row for row in plan.schedule}
        self._left_out = {entry.lot for entry in plan.unscheduled}
        self._plannable = state.plannable()

    def limits_of(self, lot: str, visit: Visit) -> Iterator[OpenLimit]:
        is_running = visit.machine is not None
        if not is_running and "start_by" in visit.traits:
            yield OpenLimit(lot, None, visit.step, visit.dates["start_by"])
        if not self._workshop.step_of(visit):
            return
        route = self._workshop.routes[visit.route or ""]
        position = route.position_of(visit.step)
        for link in route.queue_times:
            if route.positions[link.to] >= position + is_running:
                is_over = route.positions[link.source] < position
                end = visit.finished.get(link.source) if is_over else self._end(lot, link.source)
                yield OpenLimit(lot, link.source, link.to, self._after(end, link.limit))

    def start_of(self, limit: OpenLimit, visit: Visit) -> datetime:
        workshop, plan = self._workshop, self._plan
        visits = self._plannable.get(limit.lot)
        if not visit.route and not (visits and next_visit(workshop, visits, plan.at) == visit):
            return plan.at
        if row := self._rows.get((limit.lot, limit.step)):
            return self._after(plan.at, row.start)
        if limit.lot not in self._left_out:
            return plan.at
        end = workshop.definition.instance.horizon or plan.metrics.makespan
        return self._after(plan.at, max(end, release_of(workshop, visit, plan.at)))

    def _end(self, lot: str, step: str) -> datetime | None:
        """Of a step that is running or planned. An overdue one is taken to end now."""
        workshop, at = self._workshop, self._plan.at
        visit = self._state.find_running(lot, step)
        if visit and (end := end_of(workshop, self._state, visit, at)):
            return self._after(at, span(at, end[0], workshop.time_unit, end[1]))
        row = self._rows.get((lot, step))
        return self._after(at, row.end) if row else None

    def _after(self, instant: datetime | None, amount: float) -> datetime:
        return (instant and after(instant, amount, self._workshop.time_unit)) or NEVER
