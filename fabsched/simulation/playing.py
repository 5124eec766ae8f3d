"""Plays one seed under one policy, and measures it."""

from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from pydantic import BaseModel, Field

from fabsched.schema.reading import parse
from fabsched.simulation import dispatching, draws
from fabsched.simulation.floor import NO_TIME, Floor
from fabsched.simulation.following import Follower
from fabsched.workshops import Definition, State, Workshop, define, qualifications_at

RULES = {
    "first come first served": dispatching.first_come,
    "shortest time first": dispatching.shortest_time,
    "earliest threshold first": dispatching.earliest_threshold,
}
POLICIES = ("re-solving", *RULES)
QUICK_OPTIONS = {"method": "search", "iterations": 10_000, "threads": 1}
ORIGIN = datetime(2026, 1, 5, tzinfo=UTC)

Happening = tuple[datetime, Callable[[], None]]


class Figures(BaseModel):
    """How a policy did."""

    cycle_time: float = Field(description="Mean from ready to finished, or else to the end")
    disqualifications: float
    qual_runs: float
    plan_changes: float = Field(description="Lots that a plan moved or reordered")
    lapsed_at_end: float
    unfinished: float
    utilisation: float = Field(description="Processing, setups and qual-runs, over all time")


def workshop_of(document: Any) -> Workshop:
    """From a workshop's definition. Its solves are quick and reproducible, unless it says so."""
    definition = parse(Definition, document)
    options = QUICK_OPTIONS | definition.options.model_dump(exclude_unset=True)
    definition = parse(Definition, {**document, "options": options})
    return define(definition, None, lambda _: State(), ORIGIN)


def play(
    workshop: Workshop,
    scenario: draws.Scenario,
    seed: int,
    policy: str,
    on_advance: Callable[[float], None] = lambda share: None,
) -> Figures:
    """`on_advance` hears of each step, as a share of the whole time."""
    floor = Floor(workshop, workshop.origin + timedelta(days=scenario.days))
    arrivals = list(draws.arrivals(workshop, scenario, seed))
    agenda = _agenda(floor, arrivals, timedelta(minutes=scenario.notice), seed)
    actor = (
        dispatching.Dispatcher(floor, RULES[policy])
        if policy in RULES
        else Follower(floor, timedelta(minutes=scenario.every))
    )
    while floor.now < floor.end:
        while agenda and agenda[0][0] <= floor.now:
            agenda.popleft()[1]()
        look_again = actor.act()
        ends = [tool.free_at for tool in floor.tools.values() if tool.free_at > floor.now]
        then = min(look_again, floor.end, agenda[0][0] if agenda else floor.end, *ends)
        on_advance((then - floor.now) / (floor.end - workshop.origin))
        floor.advance(then)
    return _figures(floor, arrivals, actor.plan_changes)


def _agenda(
    floor: Floor, arrivals: list[draws.Arrival], notice: timedelta, seed: int
) -> deque[Happening]:
    agenda: list[Happening] = [(a.ready_at - notice, partial(floor.announce, a)) for a in arrivals]
    for breakdown in draws.breakdowns(floor.workshop, floor.end, seed):
        agenda.append((breakdown.at, partial(floor.break_down, breakdown)))
        agenda.append((breakdown.until, partial(floor.repair, breakdown.machine)))
    return deque(sorted(agenda, key=lambda happening: happening[0]))


def _figures(floor: Floor, arrivals: list[draws.Arrival], plan_changes: int) -> Figures:
    workshop = floor.workshop
    stays = sum((floor.finished_at.get(a.lot, floor.end) - a.ready_at for a in arrivals), NO_TIME)
    lapsed_at_first = _lapsed(workshop, State(), workshop.origin)
    lapsed_at_end = _lapsed(workshop, floor.state, floor.end)
    return Figures(
        cycle_time=stays / floor.duration(1) / max(len(arrivals), 1),
        disqualifications=floor.qual_runs + lapsed_at_end - lapsed_at_first,
        qual_runs=floor.qual_runs,
        plan_changes=plan_changes,
        lapsed_at_end=lapsed_at_end,
        unfinished=len(arrivals) - len(floor.finished_at),
        utilisation=floor.busy_time / (floor.end - workshop.origin) / max(len(floor.tools), 1),
    )


def _lapsed(workshop: Workshop, state: State, at: datetime) -> int:
    return sum(not pair.valid for pair in qualifications_at(workshop, state, at))
