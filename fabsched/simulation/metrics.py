"""How a floor did. Policies and a history are measured by the same function."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from pydantic import BaseModel, Field

from fabsched.rules.links import limits_on
from fabsched.simulation.floor import SimulatedFloor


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
    queue_time_overrun: float = Field(0, description="The sum of the times beyond limits")
    moves: float = Field(0, description="The steps that finished")


class Run(NamedTuple):
    """The metrics, each step's wait, and each lot's cycle time in order of arrival."""

    metrics: PolicyMetrics
    waits: list[float]
    cycle_times: list[float]


def measure(floor: SimulatedFloor, plan_changes: int) -> Run:
    """At the floor's end, until which unfinished lots count."""
    lots, amount = floor.problem.operations, floor.problem.units.time.amount
    starts = [floor.started_at.get(n, floor.end) for n in range(len(lots))]
    ends = [floor.finished_at.get(n, floor.end) for n in range(len(lots))]
    waits = [
        max(min(start, floor.end) - floor.ready_at(n), 0)
        for n, start in enumerate(starts)
        if n not in floor.problem.previous or n - 1 in floor.finished_at
    ]
    stays = [ends[steps[-1]] - floor.ready_at(steps[0]) for steps in floor.problem.lots]
    overruns = [
        start - limit
        for n, start in enumerate(starts)
        for limit in limits_on(floor.problem, n, floor.finished_at)
        if start > limit
    ]
    delays = [
        lot.tardiness(end) for end, lot in zip(ends, lots, strict=True) if lot.due is not None
    ]
    machine_time = floor.end * sum(not m.down for m in floor.workshop.machines.values())
    lapsed_at_end = floor.lapsed_at(floor.end)
    metrics = PolicyMetrics(
        waiting_p99=amount(int(percentile(waits, 99))),
        setups=floor.setups,
        reticle_moves=len(floor.builder.reticles.moves),
        tardiness_p99=amount(int(percentile(delays, 99))),
        tardiness=amount(sum(delays)),
        late_lots=sum(delay > 0 for delay in delays),
        queue_time_breaches=len(overruns),
        queue_time_overrun=amount(sum(overruns)),
        moves=len(floor.finished_at),
        cycle_time=amount(sum(stays)) / max(len(stays), 1),
        disqualifications=floor.qual_runs + lapsed_at_end - floor.lapsed_at_first,
        qual_runs=floor.qual_runs,
        plan_changes=plan_changes,
        lapsed_at_end=lapsed_at_end,
        unfinished=sum(steps[-1] not in floor.finished_at for steps in floor.problem.lots),
        utilisation=floor.busy_time / max(machine_time, 1),
    )
    return Run(metrics, list(map(amount, waits)), list(map(amount, stays)))


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank: the least value that this share of them does not exceed."""
    return sorted(values)[ceil(len(values) * percent / 100) - 1] if values else 0
