"""`fabsched check`."""

from typing import Annotated, Any

import typer

import fabsched
from app.cli.display import report_lines
from app.cli.streams import EXIT_INVALID_SCHEDULE, blaming, read_document, write_json, write_lines
from fabsched.schema.reading import parse


def check(
    request: Annotated[str, typer.Argument(help="A request in JSON; - reads standard input.")],
    schedule: Annotated[
        str, typer.Argument(help="A result, or a JSON list of rows with lot, machine and start.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
) -> None:
    """Judge anyone's schedule by the rules. Exits with 1 if it breaks one."""
    with blaming(request):
        instance = parse(fabsched.Request, read_document(request)).instance
    document = read_document(schedule)
    with blaming(schedule):
        rows: Any = document.get("schedule") if isinstance(document, dict) else document
        report = fabsched.check(instance, rows)
    if as_json:
        write_json(report)
    else:
        write_lines(report_lines(report, instance))
    if not report.valid:
        raise typer.Exit(EXIT_INVALID_SCHEDULE)
