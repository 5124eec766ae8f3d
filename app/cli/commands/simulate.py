"""`fabsched simulate`."""

import sys
from collections.abc import Iterator
from statistics import fmean
from typing import Annotated

import typer
from pydantic import BaseModel
from rich.console import Console
from rich.progress import Progress

from app.cli.display import table_of
from app.cli.live import telling_of_compiling
from app.cli.sources import Source, read_source
from app.cli.streams import fail, write_json, write_lines
from fabsched import InputError
from fabsched.schema.fields import Duration, Model, Time
from fabsched.schema.reading import ModelT, parse
from fabsched.simulation import (
    LITHOGRAPHY_BAY,
    POLICIES,
    PolicyMetrics,
    Scenario,
    play,
    workshop_of,
)
from fabsched.simulation.draws import has_dates
from fabsched.workshops import Workshop

USUAL = Scenario()
LATENESS = ("late_lots", "queue_time_breaches", "tardiness_p99")


class _Settings(Model):
    foresight: Time | None = None
    ageing: Duration | None = None


class Comparison(BaseModel):
    """Each policy's metrics: the mean, and seed by seed."""

    scenario: Scenario
    time_unit: str
    means: dict[str, PolicyMetrics]
    by_seed: dict[str, dict[int, PolicyMetrics]]


def simulate(
    file: Annotated[
        str | None,
        typer.Argument(help="A workshop in JSON or spreadsheets; default: a lithography bay."),
    ] = None,
    days: Annotated[float, typer.Option(help="How long to play.")] = USUAL.days,
    load: Annotated[float, typer.Option(help="Arriving work over machine time.")] = USUAL.load,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="How many seeds to play.")] = 5,
    seed: Annotated[int, typer.Option(help="The first seed.")] = 0,
    noise: Annotated[float, typer.Option(help="Process times' relative spread.")] = USUAL.noise,
    notice: Annotated[
        float, typer.Option(help="Minutes that lots are known ahead.")
    ] = USUAL.notice,
    every: Annotated[float, typer.Option(help="Minutes between re-solves.")] = USUAL.every,
    as_json: Annotated[bool, typer.Option("--json", help="Print every seed as JSON.")] = False,
    foresight: Annotated[
        float | None, typer.Option(help="Lithography: replaces its foresight, in its time unit.")
    ] = None,
    ageing: Annotated[
        float | None, typer.Option(help="Replaces the workshop's ageing, in its time unit.")
    ] = None,
) -> None:
    """Play days of arrivals and breakdowns, and compare re-solving with dispatch rules."""
    scenario = _flags(Scenario, days=days, load=load, noise=noise, notice=notice, every=every)
    settings = _flags(_Settings, foresight=foresight, ageing=ageing).model_dump(exclude_none=True)
    source = (
        Source("the built-in workshop", LITHOGRAPHY_BAY)
        if file is None
        else read_source(file, "workshop")
    )
    document = source.document
    if isinstance(document, dict):
        # JSON that was converted from a request may have a name.
        document = {field: value for field, value in document.items() if field != "name"} | settings
    with source.blamed():
        workshop = workshop_of(document)
        comparison = _compare(workshop, scenario, range(seed, seed + seeds))
    if as_json:
        write_json(comparison)
    else:
        write_lines(_lines(comparison, seeds, workshop))


def _flags(model: type[ModelT], **flags: float | None) -> ModelT:
    try:
        return parse(model, flags)
    except InputError as error:
        fail(*(f"--{fault.pointer[1:]}: {fault.detail}" for fault in error.errors))


def _compare(workshop: Workshop, scenario: Scenario, seeds: range) -> Comparison:
    by_seed: dict[str, dict[int, PolicyMetrics]] = {policy: {} for policy in POLICIES}
    is_piped = not sys.stderr.isatty()
    bar = Progress(console=Console(stderr=True), transient=True, disable=is_piped)
    task = bar.add_task("simulating", total=len(seeds) * len(POLICIES))
    # The first policy begins with a solve, so the bar stands still until the solver is loaded.
    with bar, telling_of_compiling(lambda: bar.tasks[0].completed == 0):
        for seed in seeds:
            for policy in POLICIES:
                bar.update(task, description=f"seed {seed}, {policy}")
                by_seed[policy][seed] = play(
                    workshop, scenario, seed, policy, lambda share: bar.advance(task, share)
                )
    means = {policy: _mean(list(runs.values())) for policy, runs in by_seed.items()}
    return Comparison(scenario=scenario, time_unit=workshop.time_unit, means=means, by_seed=by_seed)


def _mean(runs: list[PolicyMetrics]) -> PolicyMetrics:
    return PolicyMetrics(
        **{n: fmean(getattr(run, n) for run in runs) for n in PolicyMetrics.model_fields}
    )


def _lines(comparison: Comparison, seeds: int, workshop: Workshop) -> Iterator[str]:
    hidden = dict.fromkeys(LATENESS, not has_dates(workshop))
    hidden["reticle_moves"] = not workshop.reticles
    columns = [name for name in PolicyMetrics.model_fields if not hidden.get(name)]
    rows = [
        [policy, *(round(getattr(metrics, n), 2 if n == "utilisation" else 1) for n in columns)]
        for policy, metrics in comparison.means.items()
    ]
    yield from table_of(["policy", *columns], rows)
    yield f"means of {seeds} seed{'s' * (seeds > 1)}; times in {comparison.time_unit}"
