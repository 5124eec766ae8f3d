"""From a file to a request or a workshop. It may be JSON, a workbook or a folder of CSV files."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fabsched.api.request import Request
from fabsched.errors import Fault, InputError
from fabsched.files.signatures import looks_like_workbook
from fabsched.schema.reading import parse, read_json
from fabsched.schema.result import Notice

if TYPE_CHECKING:
    from fabsched.files.records import Reading

Expected = Literal["request", "workshop", "either"]  # what spreadsheets are read as


@dataclass(frozen=True)
class Draft:
    """A document that is not yet validated. `located` makes its faults name their cells."""

    document: Any
    warnings: Sequence[Notice] = ()
    located: Callable[[InputError], InputError] = lambda error: error

    def request(self) -> Request:
        try:
            return with_cells_named(parse(Request, self.document), self.located)
        except InputError as error:
            raise self.located(error) from None


def with_cells_named(request: Request, located: Callable[[InputError], InputError]) -> Request:
    name_cells(request.instance.date_warnings, located)
    return request


def name_cells(on_dates: Sequence[Notice], located: Callable[[InputError], InputError]) -> None:
    """Warnings on dates start with a JSON pointer, which means nothing in a spreadsheet."""
    for warning in on_dates:
        pointer, _, doubt = warning.detail.partition(": ")
        [fault] = located(InputError([Fault(pointer=pointer, detail=doubt)])).errors
        if fault.detail != doubt:
            warning.detail = fault.detail


def read(path: str | PathLike[str]) -> Request:
    """A JSON file, a workbook or a folder of CSV files. Raises InputError or OSError.

    What may have been misread is told through the `warnings` module.
    """
    draft = read_path(Path(path))
    for warning in draft.warnings:
        warnings.warn(warning.detail, stacklevel=2)
    return draft.request()


def read_path(path: Path, expected: Expected = "request") -> Draft:
    """Raises InputError or OSError."""
    if not path.is_dir():
        return read_content(path.read_bytes(), path.suffix, expected)
    from fabsched.files.reading import read_folder  # JSON need not wait for this.

    return _draft(read_folder(path, expected))


def read_content(raw: bytes, suffix: str = "", expected: Expected = "request") -> Draft:
    """The content decides the format. A file's suffix only makes for a better refusal."""
    if looks_like_workbook(raw) or suffix.lower() == ".xlsx":
        from fabsched.files.reading import read_workbook  # JSON need not wait for this.

        return _draft(read_workbook(raw, expected))
    if suffix.lower() in (".csv", ".tsv"):
        detail = "one CSV file is not a request; name the folder that has all its tables"
        raise InputError([Fault(pointer="", detail=detail)])
    return Draft(read_json(raw))


def _draft(reading: "Reading") -> Draft:
    return Draft(reading.document, reading.warnings, reading.located)
