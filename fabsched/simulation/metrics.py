"""How a floor did. Policies and a history are measured by the same function."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from pydantic import BaseModel, Field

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


class Run(NamedTuple):
    """The metrics, and each lot's times in order of arrival."""

    metrics: PolicyMetrics
    waits: list[float]
    cycle_times: list[float]


def measure(floor: SimulatedFloor, plan_changes: int) -> Run:
    """At the floor's end, until which unfinished lots count."""
    lots, amount = floor.problem.operations, floor.problem.units.time.amount
    starts = [floor.started_at.get(n, floor.end) for n in range(len(lots))]
    ends = [floor.finished_at.get(n, floor.end) for n in range(len(lots))]
    waits = [
        min(at, floor.end) - lot.ready_at for at, lot in zip(starts, floor.arrivals, strict=True)
    ]
    stays = [end - lot.ready_at for end, lot in zip(ends, floor.arrivals, strict=True)]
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
        queue_time_breaches=sum(
            lot.breaches_queue_time(start) for start, lot in zip(starts, lots, strict=True)
        ),
        cycle_time=amount(sum(stays)) / max(len(lots), 1),
        disqualifications=floor.qual_runs + lapsed_at_end - floor.lapsed_at_first,
        qual_runs=floor.qual_runs,
        plan_changes=plan_changes,
        lapsed_at_end=lapsed_at_end,
        unfinished=len(lots) - len(floor.finished_at),
        utilisation=floor.busy_time / max(machine_time, 1),
    )
    return Run(metrics, list(map(amount, waits)), list(map(amount, stays)))


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank: the least value that this share of them does not exceed."""
    return sorted(values)[ceil(len(values) * percent / 100) - 1] if values else 0
