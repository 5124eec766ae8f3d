"""`fabsched sync`."""

import uuid
from datetime import UTC, datetime
from typing import Annotated

import typer
from pydantic import AliasPath, BaseModel, Field

from app.cli.client import DEFAULT_URL, api_url, fetch, workshop_url
from app.cli.sources import Source
from app.cli.streams import blaming, fail, name_of, read_bytes, warn, write_lines
from app.workshops.models import Receipt
from fabsched import Fault, InputError
from fabsched.schema.instance import TIME_UNITS


class _Workshop(BaseModel):
    time_unit: str = Field(
        "minutes", validation_alias=AliasPath("definition", "instance", "time_unit")
    )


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
    from fabsched.files.reading import check_lots, read_lots  # Slow to load.

    address, data = workshop_url(api_url(url), workshop), read_bytes(file)
    exported_at = datetime.now(UTC).isoformat() if at is None else at
    unit = TIME_UNITS.get(fetch(_Workshop, address).time_unit)
    with blaming(file):
        reading = read_lots(data, name_of(file), unit)
    warn(*(warning.detail for warning in reading.warnings))
    lots = reading.document["lots"]
    if not lots and not allow_empty:
        fail(f"{file} has no lots; if every lot has left the workshop, add --allow-empty")
    snapshot = {
        "id": f"sync-{uuid.uuid4()}",
        "type": "snapshot",
        "at": exported_at,
        "lots": lots,
    }
    with Source(file, reading.document, reading.located).blamed():
        check_lots(reading.document)
        receipt = fetch(Receipt, f"{address}/events", [snapshot], on_faults=_blame_table)
    warn(*(warning.detail for warning in receipt.warnings))
    write_lines([f"snapshot {snapshot['id']} accepted: {len(lots)} lot{'s' * (len(lots) != 1)}"])


def _blame_table(faults: list[Fault]) -> None:
    """The service points into a list of one event."""
    for fault in faults:
        if fault.pointer == "/0/at":
            fail(f"--at: {fault.detail}")
    if all(fault.pointer.startswith("/0/") for fault in faults):
        raise InputError(Fault(pointer=f.pointer[2:], detail=f.detail) for f in faults)
