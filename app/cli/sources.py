"""A command's input, which may be JSON, a workbook or a folder of CSV files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.cli.streams import STANDARD_INPUT, blaming, fail, read_bytes, warn
from fabsched import InputError, Request
from fabsched.files.sources import Expected, read_content, read_path, with_cells_named
from fabsched.schema.reading import parse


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
            return with_cells_named(parse(Request, self.document), self.located)


def read_source(file: str, expected: Expected = "request") -> Source:
    """Standard input may be a workbook too."""
    with blaming(file):
        try:
            if file in ("", STANDARD_INPUT):
                draft = read_content(read_bytes(file), expected=expected)
            else:
                draft = read_path(Path(file), expected)
        except OSError as error:
            fail(f"cannot read {error.filename or file}: {error.strerror}")
    warn(*(warning.detail for warning in draft.warnings))
    return Source(file, draft.document, draft.located)
