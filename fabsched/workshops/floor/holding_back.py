"""When a step must not start yet, because the link that it opens would break.

Times are ticks from the plan's instant.
"""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from itertools import groupby
from math import inf
from typing import NamedTuple

from fabsched.formats.routes import QueueTime, Route, Step
from fabsched.schema.fields import thousandths
from fabsched.schema.result import Row
from fabsched.workshops.clock import NEVER, after, tick
from fabsched.workshops.floor.backlog import Backlog
from fabsched.workshops.floor.downtime import is_down_at, is_down_with_no_end
from fabsched.workshops.floor.qualifications import age_of, qual_run_time, ticks_valid


class Hold(NamedTuple):
    """Until when a machine should not begin a step, and the later step for whose sake."""

    until: datetime  # NEVER if no end is known
    closing_step: str
    closing_row: Row | None  # None if its machines are down


class LinkHolds:
    """For one state and one plan."""

    def __init__(self, backlog: Backlog) -> None:
        self._backlog, self._workshop = backlog, backlog.workshop
        self._margin = thousandths(self._workshop.definition.queue_time_margin)
        self._tick = tick(self._workshop.time_unit)

    def longest(
        self, row: Row, route: Route, lead: int, duration: int, at: datetime
    ) -> Hold | None:
        """For a row that would start `lead` after it is begun. None if it may be begun `at`."""
        holds = [
            Hold(self._instant(start - lead), link.to, closing)
            for link in route.links_from.get(row.step or "", ())
            for start, closing in self._first_starts(row, route, link, duration, at)
        ]
        return max((hold for hold in holds if hold.until > at), key=lambda h: h.until, default=None)

    def _first_starts(
        self, row: Row, route: Route, link: QueueTime, duration: int, at: datetime
    ) -> Iterator[tuple[float, Row | None]]:
        limit, planned = thousandths(link.limit), thousandths(row.start)
        closing = next((r for r in self._backlog.rows_of[row.lot] if r.step == link.to), None)
        if closing:
            needed = thousandths(closing.start) - limit - duration
            if needed <= planned:  # The plan has taken as much of the margin as it could.
                yield min(needed + self._margin, planned), closing
            elif needed <= (latest := self._latest_starts[row.lot, row.step]):
                yield min(needed + self._margin, latest), closing
            else:  # To wait would put off the closing step as well, in one plan after another.
                yield planned, closing
        back = self._first_back(route.steps[route.positions[link.to]], at)
        if back is not None and (closing is None or thousandths(closing.start) < back):
            yield back - max(limit - self._margin, 0) - duration, None

    def _first_back(self, step: Step, at: datetime) -> float | None:
        """When a machine that could run the step is due back. None if one is up."""
        workshop, state, first = self._workshop, self._backlog.state, inf
        for name in step.machines or workshop.machines:
            if not self._could_run(name, step.family, at):
                continue
            facts = state.facts_of(name)
            if not is_down_at(workshop, state, name, at):
                return None
            if facts.down_until and not is_down_with_no_end(workshop, state, name):
                first = min(first, (facts.down_until - self._origin) // self._tick)
        return first

    def _could_run(self, machine: str, family: str, at: datetime) -> bool:
        """Were it up."""
        workshop = self._workshop
        if family not in self._backlog.families_of(machine):
            return False
        age = age_of(workshop, self._backlog.state, machine, family, at)
        may_be_restored = qual_run_time(workshop, machine, family) is not None
        return not age.blocked and (may_be_restored or ticks_valid(workshop, family, age) >= 0)

    @property
    def _origin(self) -> datetime:
        assert self._backlog.plan
        return self._backlog.plan.at

    def _instant(self, ticks: float) -> datetime:
        if ticks == inf:
            return NEVER
        return after(self._origin, max(ticks, 0) / 1000, self._workshop.time_unit) or NEVER

    @cached_property
    def _latest_starts(self) -> dict[tuple[str, str | None], float]:
        """By lot and step, how late it can start without putting off a step that closes a link."""
        assert self._backlog.plan
        latest: dict[tuple[str, str | None], float] = {}
        machine_needed_at: dict[str, float] = {}
        lot_needed_at: dict[str, float] = {}
        rows = sorted(self._backlog.plan.schedule, key=lambda r: (-r.start, r.machine))
        for (start, machine), group in groupby(rows, lambda r: (r.start, r.machine)):
            first, *_ = load = list(group)
            ends = [lot_needed_at.get(row.lot, inf) for row in load]
            time = min(machine_needed_at.get(machine, inf), *ends) - thousandths(first.end - start)
            delays, closes = zip(*map(self._delay_and_closing, load), strict=True)
            if any(closes):
                time = thousandths(start)
            preparation = (first.setup_time or 0) + (first.qual_run_time or 0)
            machine_needed_at[machine] = time - thousandths(preparation)
            for row, delay in zip(load, delays, strict=True):
                latest[row.lot, row.step], lot_needed_at[row.lot] = time, time - delay
        return latest

    def _delay_and_closing(self, row: Row) -> tuple[int, bool]:
        route = self._workshop.routes.get(row.route or "")
        if route is None or (position := route.positions.get(row.step or "")) is None:
            return 0, False
        return thousandths(route.steps[position].delay), bool(route.links_to[position])
