"""Plays days under one policy."""

from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from fabsched.schema.reading import parse
from fabsched.simulation import dispatching, draws
from fabsched.simulation.dispatching import Dispatcher
from fabsched.simulation.floor import SimulatedFloor
from fabsched.simulation.following import PlanFollower
from fabsched.simulation.metrics import PolicyMetrics, Run, measure
from fabsched.simulation.weighted_rule import WeightedDispatcher
from fabsched.workshops import Definition, State, Workshop, define

RE_SOLVING, FIRST_COME = "re-solving", "first come first served"
RULES: dict[str, Callable[[SimulatedFloor], Dispatcher]] = {
    FIRST_COME: partial(Dispatcher, rule=dispatching.first_come),
    "shortest time first": partial(Dispatcher, rule=dispatching.shortest_time),
    "earliest threshold first": partial(Dispatcher, rule=dispatching.earliest_threshold),
    "weighted rule": WeightedDispatcher,
}
POLICIES = (RE_SOLVING, *RULES)
QUICK_OPTIONS = {"method": "search", "iterations": 90_000, "threads": 1}
ORIGIN = datetime(2026, 1, 5, tzinfo=UTC)

TimedAction = tuple[int, Callable[[], None]]


def workshop_of(document: Any, origin: datetime = ORIGIN) -> Workshop:
    """From a workshop's definition. Its solves are quick and reproducible, unless it says so."""
    definition = parse(Definition, document)
    options = QUICK_OPTIONS | definition.options.model_dump(exclude_unset=True)
    definition = parse(Definition, {**document, "options": options})
    return define(definition, None, lambda _: State(), origin)


def play(
    workshop: Workshop,
    scenario: draws.Scenario,
    seed: int,
    policy: str,
    on_advance: Callable[[float], None] = lambda share: None,
) -> PolicyMetrics:
    """Play one seed under one policy. `on_advance` gets each step's share of the whole time."""
    return run(draws.random_days(workshop, scenario, seed), scenario, policy, on_advance).metrics


def run(
    days: draws.Days,
    scenario: draws.Scenario,
    policy: str,
    on_advance: Callable[[float], None] = lambda share: None,
) -> Run:
    """The same for any days. Of the scenario, only `notice` and `every` matter."""
    return measure(*played_floor(days, scenario, policy, on_advance))


def played_floor(
    days: draws.Days,
    scenario: draws.Scenario,
    policy: str,
    on_advance: Callable[[float], None] = lambda share: None,
) -> tuple[SimulatedFloor, int]:
    """The floor at the end, and how often a plan moved or reordered a lot."""
    workshop = days.workshop
    floor = SimulatedFloor(workshop, days.arrivals, days.end + days.overtime)
    notice = draws.ticks(workshop, timedelta(minutes=scenario.notice))
    queue = _event_queue(floor, notice, days.breakdowns)
    actor = (
        RULES[policy](floor)
        if policy in RULES
        else PlanFollower(floor, draws.ticks(workshop, timedelta(minutes=scenario.every)))
    )
    while floor.now < (end := days.end if floor.is_done else floor.end):
        while queue and queue[0][0] <= floor.now:
            queue.popleft()[1]()
        look_again = actor.act()
        ends = [free_at for free_at in floor.builder.free_at if free_at > floor.now]
        then = min(look_again, end, queue[0][0] if queue else end, *ends)
        on_advance(max(min(then, days.end) - floor.now, 0) / days.end)
        floor.advance(then)
    floor.end = floor.now
    return floor, actor.plan_changes


def _event_queue(
    floor: SimulatedFloor, notice: int, breakdowns: Sequence[draws.Breakdown]
) -> deque[TimedAction]:
    actions: list[TimedAction] = [
        (arrival.ready_at - notice, partial(floor.announce, lot))
        for lot, arrival in enumerate(floor.arrivals)
    ]
    for breakdown in breakdowns:
        actions.append((breakdown.at, partial(floor.break_down, breakdown)))
        actions.append((breakdown.until, partial(floor.repair, breakdown.machine)))
    return deque(sorted(actions, key=lambda action: action[0]))
