"""`fabsched solve`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.chart import write_chart
from app.cli.destinations import check_destination
from app.cli.display import result_lines
from app.cli.live import LiveSolve
from app.cli.output import check_output, write_output
from app.cli.sources import Source, read_source
from app.cli.streams import EXIT_INTERRUPTED, blaming, fail, write_json, write_lines
from fabsched import InputError, Request, Result
from fabsched.files.sources import with_cells_named
from fabsched.schema.reading import parse, read_json


def solve(
    file: Annotated[
        str, typer.Argument(help="JSON, a workbook or a folder of CSV; - reads standard input.")
    ],
    objective: Annotated[
        str | None, typer.Option(help="Metrics in order, with commas between; or a JSON list.")
    ] = None,
    method: Annotated[str | None, typer.Option(help="Such as auto, search or cp-sat.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="In seconds.")] = None,
    seed: Annotated[int | None, typer.Option(help="For the method's random choices.")] = None,
    threads: Annotated[int | None, typer.Option(help="Every core, unless given.")] = None,
    iterations: Annotated[int | None, typer.Option(help="Moves for each search thread.")] = None,
    trade_off: Annotated[
        str | None, typer.Option(help="Two metrics, with a comma between: list the alternatives.")
    ] = None,
    alternative: Annotated[
        int | None, typer.Option(min=0, help="Give this alternative in place of the result.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the chart as one HTML file.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the result as .json, .csv or .xlsx."),
    ] = None,
) -> None:
    """Solve a request here, with no server. Ctrl-C prints the best schedule so far.

    Flags win over the request's own options.
    """
    flags = {
        "objective": None if objective is None else _levels(objective),
        "method": method,
        "time_limit": time_limit,
        "seed": seed,
        "threads": threads,
        "iterations": iterations,
        "trade_off": None if trade_off is None else trade_off.split(","),
    }
    source = read_source(file)
    request = _request(source, {name: value for name, value in flags.items() if value is not None})
    if alternative is not None and not request.options.trade_off:
        fail("--alternative needs --trade-off")
    if html:
        check_destination("--html", html, source=file)
    if output:
        check_output(output, source=file)
    if html and output and os.path.realpath(html) == os.path.realpath(output):
        fail("--html and --output name the same file")
    live = LiveSolve(request)
    with source.blamed():
        result = live.run()
    if alternative is not None:
        result = _chosen(result, alternative)
    try:
        if output:
            write_output(output, result, request.instance)
        if html:
            write_chart(html, request, result)
    finally:  # A full disk must not cost the result.
        if as_json:
            write_json(result)
        else:
            write_lines(result_lines(result, request.instance))
    if live.interruptions:
        print("interrupted: this is the best schedule so far", file=sys.stderr)
        raise typer.Exit(EXIT_INTERRUPTED)


def _chosen(result: Result, number: int) -> Result:
    if number >= (count := len(result.alternative_results)):
        fail(f"--alternative: the alternatives go from 0 to {count - 1}")
    return result.alternative_results[number]


def _levels(objective: str) -> Any:
    if not objective.lstrip().startswith("["):
        return objective.split(",")
    with blaming("--objective"):
        return read_json(objective.encode(errors="replace"))


def _request(source: Source, flags: dict[str, Any]) -> Request:
    document = source.document
    if isinstance(document, dict) and isinstance(own := document.get("options"), dict | None):
        document["options"] = (own or {}) | flags
    with source.blamed():
        try:
            return with_cells_named(parse(Request, document), source.located)
        except InputError as error:
            _blame_flags(error, flags)
            raise


def _blame_flags(error: InputError, flags: dict[str, Any]) -> None:
    for fault in error.errors:
        match fault.pointer.split("/"):
            case ["", "options", name, *_] if name in flags:
                fail(f"--{name.replace('_', '-')}: {fault.detail}")
