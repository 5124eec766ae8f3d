"""`fabsched convert`."""

import json
import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from app.cli.destinations import check_destination, write_file, write_tables
from app.cli.sources import read_source
from app.cli.streams import fail, write_lines
from fabsched.schema.reading import parse

STANDARD_OUTPUT = "-"


def convert(
    file: Annotated[str, typer.Argument(metavar="IN", help="JSON, a workbook or a folder of CSV.")],
    out: Annotated[
        str, typer.Argument(metavar="OUT", help="NAME.json, NAME.xlsx or a folder; - prints JSON.")
    ],
) -> None:
    """Turn a request or a workshop into JSON, an Excel workbook or a folder of CSV files."""
    from app.spreadsheets import is_definition, write_folder, write_workbook  # Slow to load.
    from fabsched.workshops import Definition

    try:
        path, form = Path(out), _form_of(out)
    except OSError as error:
        fail(f"OUT: cannot write {out}: {error.strerror}")
    with suppress(OSError):
        if out != STANDARD_OUTPUT and path.samefile(file):
            fail(f"OUT: {out} is the request itself")
    source = read_source(file, "either")
    if is_definition(source.document):
        with source.blamed():
            parse(Definition, source.document)
    else:
        source.request()
    if out == STANDARD_OUTPUT:
        write_lines(json.dumps(source.document, indent=2).splitlines())
        return
    if form != "folder":
        check_destination("OUT", path, file)
    with source.blamed():
        if form == "folder":
            write_tables("OUT", path, partial(write_folder, source.document))
        elif form == ".xlsx":
            write_file("OUT", path, write_workbook(source.document))
        else:
            text = json.dumps(source.document, indent=2, ensure_ascii=False) + "\n"
            write_file("OUT", path, text.encode(errors="backslashreplace"))


def _form_of(out: str) -> str:
    suffix = Path(out).suffix.lower()
    if out and (out.endswith(("/", os.sep)) or Path(out).is_dir() or not suffix):
        return "folder"
    if suffix not in (".json", ".xlsx"):
        fail(f"OUT: {out} must end in .json or .xlsx, or in / for a folder of CSV files")
    return suffix
