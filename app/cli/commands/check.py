"""`fabsched check`."""

from typing import Annotated

import typer

import fabsched
from app.cli.display import report_lines
from app.cli.schedules import read_schedule
from app.cli.sources import read_source
from app.cli.streams import EXIT_INVALID_SCHEDULE, write_json, write_lines


def check(
    request: Annotated[
        str, typer.Argument(help="JSON, a workbook or a folder of CSV; - reads standard input.")
    ],
    schedule: Annotated[
        str,
        typer.Argument(
            help="A result, or rows with lot, machine, start and any step: JSON, CSV or .xlsx."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
) -> None:
    """Judge anyone's schedule by the rules. Exits with 1 if it breaks one."""
    instance = read_source(request).request().instance
    rows = read_schedule(schedule, instance)
    with rows.blamed():
        report = fabsched.check(instance, rows.document)
    if as_json:
        write_json(report)
    else:
        write_lines(report_lines(report, instance))
    if not report.valid:
        raise typer.Exit(EXIT_INVALID_SCHEDULE)
