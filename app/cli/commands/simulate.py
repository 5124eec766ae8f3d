"""`fabsched simulate`."""

from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.destinations import check_destination, write_file
from app.cli.simulating import wording
from app.cli.simulating.comparison import AS_RUN, HistorySummary, comparison_of, run_policies
from app.cli.simulating.histories import (
    HistoryReader,
    MappingFlag,
    SetupsFlag,
    TimezoneFlag,
    history_reader,
)
from app.cli.sources import Source, read_source
from app.cli.streams import fail, name_of, warn, write_json, write_lines
from fabsched import InputError
from fabsched.schema.fields import Duration, Model, Time
from fabsched.schema.reading import ModelT, parse
from fabsched.simulation import FURNACE_AREA, LITHOGRAPHY_BAY, Scenario, workshop_of
from fabsched.simulation.draws import has_dates, random_days
from fabsched.simulation.history.findings import Findings
from fabsched.simulation.history.replaying import Replay, replay_of
from fabsched.simulation.playing import policies_of
from fabsched.workshops.clock import tick

USUAL = Scenario()
USUAL_SEEDS = 5


class _Settings(Model):
    foresight: Time | None = None
    ageing: Duration | None = None
    queue_time_margin: Time | None = None


def simulate(
    file: Annotated[
        str | None,
        typer.Argument(
            help="A workshop in JSON or spreadsheets; default: the history's, or a lithography bay."
        ),
    ] = None,
    days: Annotated[float, typer.Option(help="How long to play.")] = USUAL.days,
    load: Annotated[float, typer.Option(help="Arriving work over machine time.")] = USUAL.load,
    seeds: Annotated[
        int, typer.Option(min=1, max=1000, help="How many seeds to play.")
    ] = USUAL_SEEDS,
    seed: Annotated[int, typer.Option(help="The first seed.")] = 0,
    noise: Annotated[float, typer.Option(help="Process times' relative spread.")] = USUAL.noise,
    notice: Annotated[
        float | None,
        typer.Option(help="Minutes that lots are known ahead; default: 120, or 0 with a history."),
    ] = None,
    every: Annotated[float, typer.Option(help="Minutes between re-solves.")] = USUAL.every,
    as_json: Annotated[bool, typer.Option("--json", help="Print every seed as JSON.")] = False,
    foresight: Annotated[
        float | None, typer.Option(help="Replaces the workshop's foresight, in its time unit.")
    ] = None,
    ageing: Annotated[
        float | None, typer.Option(help="Replaces the workshop's ageing, in its time unit.")
    ] = None,
    history: Annotated[
        str | None, typer.Option(metavar="FILE", help="Replay these visits, in CSV or a workbook.")
    ] = None,
    downtime: Annotated[
        str | None, typer.Option(metavar="FILE", help="The history's outages: machine, start, end.")
    ] = None,
    mapping: MappingFlag = None,
    timezone: TimezoneFlag = None,
    setups_included: SetupsFlag = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page with plots.")
    ] = None,
    area: Annotated[
        bool, typer.Option("--area", help="Play the built-in wet benches and furnaces.")
    ] = False,
    queue_time_margin: Annotated[
        float | None, typer.Option(help="Replaces an area's margin, in its time unit.")
    ] = None,
) -> None:
    """Replay a history or play random days, and compare re-solving with dispatch rules."""
    if notice is None:
        notice = USUAL.notice if history is None else 0
    scenario = _flags(Scenario, days=days, load=load, noise=noise, notice=notice, every=every)
    settings = _flags(
        _Settings, foresight=foresight, ageing=ageing, queue_time_margin=queue_time_margin
    ).model_dump(exclude_none=True)
    if area and (file or history):
        fail("--area plays the built-in area, so it takes no workshop and no history")
    if history is None and (downtime or mapping or timezone or setups_included):
        fail("--downtime, --mapping, --timezone and --setups-included need --history")
    if report:
        _check_report(report, history or file or "")
    source = (
        Source("the built-in workshop", FURNACE_AREA if area else LITHOGRAPHY_BAY)
        if file is None
        else read_source(file, "workshop")
    )
    with source.blamed():
        # A history with no workshop implies its own, which the settings are for.
        document = _with(source.document, settings if file or not history else {})
        workshop = workshop_of(document)
    if history is None:
        with source.blamed():
            days_of = partial(random_days, workshop, scenario)
            runs = run_policies(policies_of(workshop), days_of, scenario, range(seed, seed + seeds))
        summary, replayed, with_dates = None, None, has_dates(workshop)
    else:
        if (days, load, noise) != (USUAL.days, USUAL.load, USUAL.noise) or seeds not in (
            1,
            USUAL_SEEDS,
        ):
            warn("--days, --load, --noise and --seeds have no effect on a history")
        reader = history_reader(history, mapping, timezone, workshop.definition if file else None)
        replay, summary = _replay(
            reader, document if file else None, settings, downtime, setups_included
        )
        workshop, length = replay.days.workshop, (summary.end - summary.start) / timedelta(days=1)
        real = {"days": length, "load": replay.as_run.metrics.utilisation, "noise": 0}
        scenario = scenario.model_copy(update=real)
        with source.blamed():
            runs = {AS_RUN: {seed: replay.as_run}} | run_policies(
                policies_of(workshop), lambda _: replay.days, scenario, [seed]
            )
        replayed = replay.days
        with_dates = any((lot.due, lot.start_by) != (None, None) for lot in replay.days.arrivals)
    comparison = comparison_of(runs, scenario, workshop.time_unit, summary)
    columns = wording.columns_of(workshop, with_dates=with_dates)
    if as_json:
        write_json(comparison)
    else:
        write_lines(wording.lines_of(comparison, columns, workshop))
    warn(*wording.doubts(comparison))
    if report:
        from app.cli.simulating.report import report_page  # Bokeh is slow to load.

        page = report_page(
            name_of(history or source.file), comparison, runs, columns, workshop, replayed
        )
        write_file("--report", report, page.encode(errors="backslashreplace"))


def _flags(model: type[ModelT], **flags: float | None) -> ModelT:
    try:
        return parse(model, flags)
    except InputError as error:
        fail(*(f"--{e.pointer[1:].replace('_', '-')}: {e.detail}" for e in error.errors))


def _check_report(path: Path, source: str) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        fail(f"--report: {path} must end in .html")
    check_destination("--report", path, source)


def _with(document: Any, settings: dict[str, float]) -> Any:
    """The service wraps a definition. JSON that was converted from a request may have a name."""
    if isinstance(document, dict) and "instance" not in document:
        document = document.get("definition", document)
    if not isinstance(document, dict):
        return document
    return {field: value for field, value in document.items() if field != "name"} | settings


def _replay(
    reader: HistoryReader,
    given: Any,
    settings: dict[str, float],
    downtime: str | None,
    setups_included: bool,
) -> tuple[Replay, HistorySummary]:
    with reader.reporting():
        visits, outages = reader.visits(), reader.outages(downtime) if downtime else []
        document = given or reader.inferred(visits, Findings(), setups_included) | settings
        replay = replay_of(
            document, visits, outages, reader.findings, setups_included=setups_included
        )
    if replay.unused_machines:
        warn(f"policies use machines that the history lacks: {', '.join(replay.unused_machines)}")
    days, workshop = replay.days, replay.days.workshop
    return replay, HistorySummary(
        start=workshop.origin.astimezone(reader.zone),
        end=(workshop.origin + days.end * tick(workshop.time_unit)).astimezone(reader.zone),
        rows=reader.rows,
        visits=len(days.arrivals),
        outages=len(days.breakdowns),
        setups_included=setups_included,
        is_inferred=given is None,
        findings=reader.findings,
    )
