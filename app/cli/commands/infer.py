"""`fabsched infer`."""

import json
from typing import Annotated

import typer

from app.cli.simulating.histories import MappingFlag, SetupsFlag, TimezoneFlag, history_reader
from app.cli.streams import write_lines


def infer(
    file: Annotated[str, typer.Argument(help="A history of visits: a CSV file or a workbook.")],
    mapping: MappingFlag = None,
    timezone: TimezoneFlag = None,
    setups_included: SetupsFlag = False,
) -> None:
    """Print the workshop's definition that a history implies."""
    reader = history_reader(file, mapping, timezone)
    with reader.reporting():
        document = reader.inferred(reader.visits(), reader.findings, setups_included)
    write_lines(json.dumps(document, indent=2).splitlines())
