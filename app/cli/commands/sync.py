"""`fabsched sync`."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.client import DEFAULT_URL, api_url, fetch, workshop_url
from app.cli.streams import blaming, fail, name_of, read_bytes, warn, write_lines
from app.cli.tables import counted, table_url
from app.workshops.models import TableReceipt
from fabsched import Fault, InputError
from fabsched.workshops.mapping import Section


def sync(
    workshop: Annotated[str, typer.Argument(help="The workshop's id.")],
    file: Annotated[
        str | None, typer.Argument(help="A table, in CSV or a workbook; - reads standard input.")
    ] = None,
    watch: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Send each table that appears here, until stopped."),
    ] = None,
    url: Annotated[str, typer.Option(help="The service.")] = DEFAULT_URL,
    section: Annotated[
        Section | None,
        typer.Option(help="What the table lists; lots by default, or with --watch by its name."),
    ] = None,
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
    address = workshop_url(api_url(url), workshop)
    if file is not None and watch is None:
        _send(address, file, section or "lots", at, allow_empty)
    elif file is not None or watch is None:
        fail("give either a FILE or --watch FOLDER")
    elif at is not None:
        fail("--at cannot go with --watch, which dates each file by its modification time")
    else:
        _watch(address, watch, section, allow_empty)


def _send(address: str, file: str, section: Section, at: str | None, allow_empty: bool) -> None:
    url, data = table_url(address, section, name_of(file), allow_empty, at=at), read_bytes(file)
    with blaming(file):
        receipt = fetch(TableReceipt, url, data, _blame_table)
    warn(*(warning.detail for warning in receipt.warnings))
    write_lines([f"snapshot {receipt.event} accepted: {counted(receipt, section)}"])


def _watch(address: str, folder: Path, section: Section | None, allow_empty: bool) -> None:
    from app.cli.watching.folder import Folder
    from app.cli.watching.sender import Sender

    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises if access is denied)
        fail(f"--watch: {folder} is not a folder that can be read")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit())
    write_lines([f"watching {folder}; Ctrl-C stops it"])
    Sender(Folder(folder), address, section, allow_empty=allow_empty).run()


def _blame_table(faults: list[Fault]) -> None:
    for fault in faults:
        if fault.pointer == "/query/at":
            fail(f"--at: {fault.detail}")
    if not any(fault.pointer for fault in faults):
        raise InputError(faults)
