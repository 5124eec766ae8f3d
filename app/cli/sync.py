"""`fabsched sync`."""

import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from app.cli.client import DEFAULT_URL, api_url, fetch, workshop_url
from app.cli.sources import Source
from app.cli.streams import blaming, fail, read_bytes, warn, write_lines
from app.workshops import Receipt
from fabsched import Fault, InputError


def sync(
    workshop: Annotated[str, typer.Argument(help="The workshop's id.")],
    file: Annotated[
        str, typer.Argument(help="Every lot, in CSV or a workbook; - reads standard input.")
    ],
    url: Annotated[str, typer.Option(help="The service.")] = DEFAULT_URL,
    at: Annotated[
        str | None, typer.Option(help="When the table was exported; now by default.")
    ] = None,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Send a table with no lots, so that all leave.")
    ] = False,
) -> None:
    """Send a table of lots to a running service as a snapshot. A lot that it lacks has left.

    Sends the key in FABSCHED_API_KEY, if set.
    """
    from app.spreadsheets import read_lots  # Slow to load.

    events_url = f"{workshop_url(api_url(url), workshop)}/events"
    with blaming(file):
        reading = read_lots(read_bytes(file), "lots" if file == "-" else Path(file).name)
    warn(*(warning.detail for warning in reading.warnings))
    lots = reading.document["lots"]
    if not lots and not allow_empty:
        fail(f"{file} has no lots; if every lot has left the workshop, add --allow-empty")
    snapshot = {
        "id": f"sync-{uuid.uuid4()}",
        "type": "snapshot",
        "at": datetime.now(UTC).isoformat() if at is None else at,
        "lots": lots,
    }
    with Source(file, reading.document, reading.located).blamed():
        receipt = fetch(Receipt, events_url, [snapshot], on_faults=_blame_table)
    warn(*(warning.detail for warning in receipt.warnings))
    write_lines([f"snapshot {snapshot['id']} accepted: {len(lots)} lot{'s' * (len(lots) != 1)}"])


def _blame_table(faults: list[Fault]) -> None:
    """The service points into a list of one event."""
    for fault in faults:
        if fault.pointer == "/0/at":
            fail(f"--at: {fault.detail}")
    if all(fault.pointer.startswith("/0/") for fault in faults):
        raise InputError(Fault(pointer=f.pointer[2:], detail=f.detail) for f in faults)
