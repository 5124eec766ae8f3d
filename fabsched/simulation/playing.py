"""Plays days under one policy."""

from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from math import inf
from typing import Any

from fabsched.schema.reading import parse
from fabsched.simulation import dispatching, draws
from fabsched.simulation.dispatching import Dispatcher
from fabsched.simulation.floor import SimulatedFloor
from fabsched.simulation.following import PlanFollower
from fabsched.simulation.metrics import PolicyMetrics, Run, measure
from fabsched.simulation.queue_time_rules import Capped, EarliestLimit, FirstCome
from fabsched.simulation.weighted_rule import WeightedDispatcher
from fabsched.workshops import Definition, State, Workshop, define

RE_SOLVING, FIRST_COME = "re-solving", "first come first served"
CAPPED = "capped rule"
RuleMaker = Callable[[SimulatedFloor], Dispatcher]
RULES: dict[str, RuleMaker] = {
    FIRST_COME: partial(Dispatcher, rule=dispatching.first_come),
    "shortest time first": partial(Dispatcher, rule=dispatching.shortest_time),
    "earliest threshold first": partial(Dispatcher, rule=dispatching.earliest_threshold),
    "weighted rule": WeightedDispatcher,
}
AREA_RULES: dict[str, RuleMaker] = {FIRST_COME: FirstCome, "earliest limit first": EarliestLimit}
POLICIES = (RE_SOLVING, *RULES)
AREA_POLICIES = (RE_SOLVING, *AREA_RULES, CAPPED)
CAP_STEP = 0.8  # from one cap that is tried to the next
LEAST_MOVES = 0.9  # of those with no cap. A cap that stops the area has no breaches either.
QUICK_OPTIONS = {"method": "search", "iterations": 90_000, "threads": 1}
AREA_ITERATIONS = 5_000
ORIGIN = datetime(2026, 1, 5, tzinfo=UTC)

TimedAction = tuple[int, Callable[[], None]]


def is_area(definition: Definition) -> bool:
    """An area has rules and figures of its own."""
    return definition.instance.kind == "area"


def policies_of(workshop: Workshop) -> tuple[str, ...]:
    """Re-solving, and then its rivals."""
    return AREA_POLICIES if is_area(workshop.definition) else POLICIES


def workshop_of(document: Any, origin: datetime = ORIGIN) -> Workshop:
    """From a workshop's definition. Its solves are quick and reproducible, unless it says so."""
    definition = parse(Definition, document)
    quick = QUICK_OPTIONS | ({"iterations": AREA_ITERATIONS} if is_area(definition) else {})
    options = quick | definition.options.model_dump(exclude_unset=True)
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
    if policy == CAPPED:
        return best_capped(capped_runs(days, scenario, on_advance), breaches=0)
    return measure(*played_floor(days, scenario, policy, on_advance))


def capped_runs(
    days: draws.Days,
    scenario: draws.Scenario,
    on_advance: Callable[[float], None] = lambda share: None,
) -> list[Run]:
    """The capped rule under ever tighter caps, of both sorts, until it loses too many moves."""
    runs: list[Run] = []
    for is_pooled in (False, True):
        cap = inf
        while cap > 0:
            floor = _floor_of(days)
            _play(floor, rule := Capped(floor, cap, is_pooled), days, scenario)
            one = measure(floor, 0)
            if runs and one.metrics.moves < LEAST_MOVES * runs[0].metrics.moves:
                break
            runs.append(one)
            cap = CAP_STEP * min(rule.longest_queue, cap)
        on_advance(0.5)
    return runs


def best_capped(runs: Sequence[Run], breaches: float) -> Run:
    """With hindsight: the quickest that has no more breaches than these, or else the fewest."""
    return min(
        runs,
        key=lambda one: (max(one.metrics.queue_time_breaches, breaches), one.metrics.cycle_time),
    )


def played_floor(
    days: draws.Days,
    scenario: draws.Scenario,
    policy: str,
    on_advance: Callable[[float], None] = lambda share: None,
) -> tuple[SimulatedFloor, int]:
    """The floor at the end, and how often a plan moved or reordered a lot."""
    workshop, floor = days.workshop, _floor_of(days)
    actor: Dispatcher | PlanFollower
    if policy == RE_SOLVING:
        actor = PlanFollower(floor, draws.ticks(workshop, timedelta(minutes=scenario.every)))
    else:
        actor = (AREA_RULES if is_area(workshop.definition) else RULES)[policy](floor)
    _play(floor, actor, days, scenario, on_advance)
    return floor, actor.plan_changes


def _floor_of(days: draws.Days) -> SimulatedFloor:
    return SimulatedFloor(days.workshop, days.arrivals, days.end + days.overtime)


def _play(
    floor: SimulatedFloor,
    actor: Dispatcher | PlanFollower,
    days: draws.Days,
    scenario: draws.Scenario,
    on_advance: Callable[[float], None] = lambda share: None,
) -> None:
    notice = draws.ticks(days.workshop, timedelta(minutes=scenario.notice))
    queue = _event_queue(floor, notice, days.breakdowns)
    while floor.now < (end := days.end if floor.is_done else floor.end):
        while queue and queue[0][0] <= floor.now:
            queue.popleft()[1]()
        look_again = actor.act()
        ends = [free_at for free_at in floor.builder.free_at if free_at > floor.now]
        then = min(look_again, end, queue[0][0] if queue else end, *ends)
        on_advance(max(min(then, days.end) - floor.now, 0) / days.end)
        floor.advance(then)
    floor.end = floor.now


def _event_queue(
    floor: SimulatedFloor, notice: int, breakdowns: Sequence[draws.Breakdown]
) -> deque[TimedAction]:
    actions: list[TimedAction] = [
        (arrival.ready_at - notice, partial(floor.announce, lot))
        for lot, arrival in enumerate(floor.arrivals)
        if not arrival.is_later_step
    ]
    for breakdown in breakdowns:
        actions.append((breakdown.at, partial(floor.break_down, breakdown)))
        actions.append((breakdown.until, partial(floor.repair, breakdown.machine)))
    return deque(sorted(actions, key=lambda action: action[0]))
