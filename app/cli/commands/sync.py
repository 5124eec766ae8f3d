"""`fabsched sync`."""

from typing import Annotated
from urllib.parse import urlencode

import typer

from app.cli.client import DEFAULT_URL, api_url, fetch, workshop_url
from app.cli.streams import blaming, fail, name_of, read_bytes, warn, write_lines
from app.workshops.models import TableReceipt
from fabsched import Fault, InputError
from fabsched.errors import printable
from fabsched.workshops.mapping import Section


def sync(
    workshop: Annotated[str, typer.Argument(help="The workshop's id.")],
    file: Annotated[
        str, typer.Argument(help="A table, in CSV or a workbook; - reads standard input.")
    ],
    url: Annotated[str, typer.Option(help="The service.")] = DEFAULT_URL,
    section: Annotated[Section, typer.Option(help="What the table lists.")] = "lots",
    at: Annotated[
        str | None, typer.Option(help="When the table was exported; now by default.")
    ] = None,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Send a table with no lots, so that all leave.")
    ] = False,
) -> None:
    """Send a table to a running service, which reads it by the workshop's mapping.

    A lot that a table of lots lacks has left. Sends the key in FABSCHED_API_KEY, if set.
    """
    address, data = workshop_url(api_url(url), workshop), read_bytes(file)
    query = {"name": name_of(file), "allow_empty": str(allow_empty), "at": at}
    given = urlencode({key: printable(value) for key, value in query.items() if value is not None})
    with blaming(file):
        receipt = fetch(TableReceipt, f"{address}/tables/{section}?{given}", data, _blame_table)
    warn(*(warning.detail for warning in receipt.warnings))
    noun = section.removesuffix("s") if receipt.rows == 1 else section
    write_lines([f"snapshot {receipt.event} accepted: {receipt.rows} {noun}"])


def _blame_table(faults: list[Fault]) -> None:
    for fault in faults:
        if fault.pointer == "/query/at":
            fail(f"--at: {fault.detail}")
    if not any(fault.pointer for fault in faults):
        raise InputError(faults)
