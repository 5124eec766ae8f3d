"""Plays one seed under one policy, and measures it."""

from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from math import ceil
from typing import Any

from pydantic import BaseModel, Field

from fabsched.schema.reading import parse
from fabsched.simulation import dispatching, draws
from fabsched.simulation.dispatching import Dispatcher
from fabsched.simulation.floor import SimulatedFloor
from fabsched.simulation.following import PlanFollower
from fabsched.simulation.weighted_rule import WeightedDispatcher
from fabsched.workshops import Definition, State, Workshop, define, qualifications_at

RULES: dict[str, Callable[[SimulatedFloor], Dispatcher]] = {
    "first come first served": partial(Dispatcher, rule=dispatching.first_come),
    "shortest time first": partial(Dispatcher, rule=dispatching.shortest_time),
    "earliest threshold first": partial(Dispatcher, rule=dispatching.earliest_threshold),
    "weighted rule": WeightedDispatcher,
}
POLICIES = ("re-solving", *RULES)
QUICK_OPTIONS = {"method": "search", "iterations": 90_000, "threads": 1}
ORIGIN = datetime(2026, 1, 5, tzinfo=UTC)

TimedAction = tuple[int, Callable[[], None]]


class PolicyMetrics(BaseModel):
    """How a policy did."""

    cycle_time: float = Field(description="Mean from ready to finished, or else to the end")
    disqualifications: float
    qual_runs: float
    plan_changes: float = Field(description="Lots that a plan moved or reordered")
    lapsed_at_end: float
    unfinished: float
    utilisation: float = Field(description="Processing, setups and qual-runs, over all time")
    tardiness: float = Field(0, description="The sum of the times by which lots end after `due`")
    late_lots: float = 0
    queue_time_breaches: float = 0
    waiting_p99: float = Field(
        0, description="The 99th percentile from ready to started, or else to the end"
    )
    setups: float = Field(0, description="Lots that needed a setup first")
    tardiness_p99: float = Field(0, description="The 99th percentile among lots with a `due`")
    reticle_moves: float = 0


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
) -> PolicyMetrics:
    """Play one seed under one policy. `on_advance` gets each step's share of the whole time."""
    end = draws.ticks(workshop, timedelta(days=scenario.days))
    floor = SimulatedFloor(workshop, list(draws.arrivals(workshop, scenario, seed)), end)
    queue = _event_queue(floor, draws.ticks(workshop, timedelta(minutes=scenario.notice)), seed)
    actor = (
        RULES[policy](floor)
        if policy in RULES
        else PlanFollower(floor, draws.ticks(workshop, timedelta(minutes=scenario.every)))
    )
    while floor.now < end:
        while queue and queue[0][0] <= floor.now:
            queue.popleft()[1]()
        look_again = actor.act()
        ends = [free_at for free_at in floor.builder.free_at if free_at > floor.now]
        then = min(look_again, end, queue[0][0] if queue else end, *ends)
        on_advance((then - floor.now) / end)
        floor.advance(then)
    return _metrics(floor, actor.plan_changes)


def _event_queue(floor: SimulatedFloor, notice: int, seed: int) -> deque[TimedAction]:
    actions: list[TimedAction] = [
        (arrival.ready_at - notice, partial(floor.announce, lot))
        for lot, arrival in enumerate(floor.arrivals)
    ]
    for breakdown in draws.breakdowns(floor.workshop, floor.end, seed):
        actions.append((breakdown.at, partial(floor.break_down, breakdown)))
        actions.append((breakdown.until, partial(floor.repair, breakdown.machine)))
    return deque(sorted(actions, key=lambda action: action[0]))


def _metrics(floor: SimulatedFloor, plan_changes: int) -> PolicyMetrics:
    workshop, lots = floor.workshop, floor.problem.operations
    stays = sum(floor.finished_at.get(n, floor.end) - lot.release for n, lot in enumerate(lots))
    lapsed_at_first = _lapsed(workshop, State(), workshop.origin)
    lapsed_at_end = _lapsed(workshop, floor.state, floor.instant(floor.end))
    delays = [lot.tardiness(floor.finished_at.get(n, floor.end)) for n, lot in enumerate(lots)]
    dated = [delay for delay, lot in zip(delays, lots, strict=True) if lot.due is not None]
    starts = (min(floor.started_at.get(n, floor.end), floor.end) for n in range(len(lots)))
    waits = [start - lot.release for start, lot in zip(starts, lots, strict=True)]
    machine_time = floor.end * sum(not m.down for m in workshop.machines.values())
    amount = floor.problem.units.time.amount
    return PolicyMetrics(
        waiting_p99=amount(_percentile(waits, 99)),
        setups=floor.setups,
        reticle_moves=len(floor.builder.reticles.moves),
        tardiness_p99=amount(_percentile(dated, 99)),
        tardiness=amount(sum(delays)),
        late_lots=sum(delay > 0 for delay in delays),
        queue_time_breaches=sum(
            lot.breaches_queue_time(floor.started_at.get(n, floor.end))
            for n, lot in enumerate(lots)
        ),
        cycle_time=amount(stays) / max(len(lots), 1),
        disqualifications=floor.qual_runs + lapsed_at_end - lapsed_at_first,
        qual_runs=floor.qual_runs,
        plan_changes=plan_changes,
        lapsed_at_end=lapsed_at_end,
        unfinished=len(lots) - len(floor.finished_at),
        utilisation=floor.busy_time / max(machine_time, 1),
    )


def _percentile(values: list[int], percent: int) -> int:
    """By nearest rank: the least value that this share of them does not exceed."""
    return sorted(values)[ceil(len(values) * percent / 100) - 1] if values else 0


def _lapsed(workshop: Workshop, state: State, at: datetime) -> int:
    pairs = qualifications_at(workshop, state, at)
    return sum(not (pair.valid or workshop.machines[pair.machine].down) for pair in pairs)
