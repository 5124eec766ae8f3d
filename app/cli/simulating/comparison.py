"""Plays the same days under every policy, and shows its progress."""

import sys
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from statistics import fmean

from pydantic import BaseModel, Field
from rich.console import Console
from rich.progress import Progress

from app.cli.live import telling_of_compiling
from fabsched.simulation import PolicyMetrics, Scenario
from fabsched.simulation.draws import Days
from fabsched.simulation.history.findings import Finding
from fabsched.simulation.metrics import Run
from fabsched.simulation.playing import (
    CAPPED,
    FIRST_COME,
    RE_SOLVING,
    best_capped,
    capped_runs,
    run,
)

AS_RUN = "as run"
FAR_OFF = 0.1
SECONDS_BETWEEN_LINES = 15
EFFORTS = {RE_SOLVING: 20, CAPPED: 4}  # roughly, in those of a rule, for an even progress

Runs = dict[str, dict[int, Run]]  # by policy and seed


class HistorySummary(BaseModel):
    """What was replayed."""

    start: datetime
    end: datetime
    rows: int
    visits: int = Field(description="The rows that were used")
    outages: int
    setups_included: bool
    is_inferred: bool = Field(description="Whether the workshop came from the history")
    findings: dict[str, Finding]


class ReplayCheck(BaseModel):
    """The mean cycle time as run, and replayed under first come first served."""

    as_run: float
    replayed: float
    difference: float = Field(description="As a share of `as_run`")
    is_far_off: bool


class Comparison(BaseModel):
    """Each policy's metrics: the mean, and seed by seed."""

    scenario: Scenario
    time_unit: str
    means: dict[str, PolicyMetrics]
    by_seed: dict[str, dict[int, PolicyMetrics]]
    history: HistorySummary | None = None
    replay_check: ReplayCheck | None = None


def run_policies(
    policies: Sequence[str],
    days_of: Callable[[int], Days],
    scenario: Scenario,
    seeds: Sequence[int],
) -> Runs:
    """A terminal gets a bar, and a log gets a line now and then."""
    runs: Runs = {policy: {} for policy in policies}
    efforts = {policy: EFFORTS.get(policy, 1) for policy in policies}
    is_piped, told_at = not sys.stderr.isatty(), time.monotonic()
    bar = Progress(console=Console(stderr=True), transient=True, disable=is_piped)
    task_id = bar.add_task("simulating", total=len(seeds) * sum(efforts.values()))
    [task] = bar.tasks

    def advance(share: float) -> None:
        nonlocal told_at
        bar.advance(task_id, share * efforts[policy])
        if is_piped and time.monotonic() - told_at >= SECONDS_BETWEEN_LINES:
            print(f"{task.percentage:.0f}% simulated", file=sys.stderr)
            told_at = time.monotonic()

    # The first policy begins with a solve, so the bar stands still until the solver is loaded.
    with bar, telling_of_compiling(lambda: task.completed == 0):
        for seed in seeds:
            days = days_of(seed)
            for policy in policies:
                bar.update(task_id, description=f"seed {seed}, " * (len(seeds) > 1) + policy)
                if policy == CAPPED:
                    breaches = runs[RE_SOLVING][seed].metrics.queue_time_breaches
                    runs[policy][seed] = best_capped(capped_runs(days, scenario, advance), breaches)
                else:
                    runs[policy][seed] = run(days, scenario, policy, advance)
    return runs


def comparison_of(
    runs: Runs, scenario: Scenario, time_unit: str, history: HistorySummary | None = None
) -> Comparison:
    by_seed = {name: {seed: one.metrics for seed, one in own.items()} for name, own in runs.items()}
    means = {policy: _mean(list(own.values())) for policy, own in by_seed.items()}
    return Comparison(
        scenario=scenario,
        time_unit=time_unit,
        means=means,
        by_seed=by_seed,
        history=history,
        replay_check=history and _check(means[AS_RUN].cycle_time, means[FIRST_COME].cycle_time),
    )


def _mean(runs: list[PolicyMetrics]) -> PolicyMetrics:
    return PolicyMetrics(
        **{n: fmean(getattr(one, n) for one in runs) for n in PolicyMetrics.model_fields}
    )


def _check(as_run: float, replayed: float) -> ReplayCheck:
    difference = replayed / as_run - 1 if as_run else 0
    is_far_off = abs(difference) > FAR_OFF
    return ReplayCheck(
        as_run=as_run, replayed=replayed, difference=difference, is_far_off=is_far_off
    )
