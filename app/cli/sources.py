"""A command's input, which may be JSON, a workbook or a folder of CSV files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.cli.streams import STANDARD_INPUT, blaming, fail, read_bytes, warn
from app.signatures import looks_like_workbook
from fabsched import InputError, Request
from fabsched.schema.reading import parse, read_json


@dataclass(frozen=True)
class Source:
    """A document that is not yet validated, and where it came from."""

    file: str
    document: Any
    located: Callable[[InputError], InputError] = lambda error: error

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """End the command on an InputError. A spreadsheet's faults name their cells."""
        with blaming(self.file):
            try:
                yield
            except InputError as error:
                raise self.located(error) from None

    def request(self) -> Request:
        with self.blamed():
            return parse(Request, self.document)


def read_source(file: str) -> Source:
    """The content decides the format, so standard input may be a workbook too."""
    suffix = Path(file).suffix.lower()
    try:
        is_folder = file not in ("", STANDARD_INPUT) and Path(file).is_dir()
    except OSError as error:
        fail(f"cannot read {file}: {error.strerror}")
    raw = b"" if is_folder else read_bytes(file)
    if not (is_folder or suffix == ".xlsx" or looks_like_workbook(raw)):
        if suffix == ".csv":
            fail(f"{file}: one CSV file is not a request; name the folder that has all its tables")
        with blaming(file):
            return Source(file, read_json(raw))

    from app.spreadsheets import read_folder, read_workbook  # JSON need not wait for these.

    with blaming(file):
        try:
            reading = read_folder(Path(file)) if is_folder else read_workbook(raw)
        except OSError as error:
            fail(f"cannot read {error.filename or file}: {error.strerror}")
    warn(*(warning.detail for warning in reading.warnings))
    return Source(file, reading.document, reading.located)
