"""A sheet or a CSV file as rows of cells, before any cell has a meaning."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, NamedTuple, NoReturn

from openpyxl.utils import get_column_letter

from fabsched.errors import Fault, InputError, quoted

MOST_COLUMNS = 16_384  # as in Excel
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"
_EDGES = re.compile(rf"^[\s{INVISIBLE}]+|(?<![\s{INVISIBLE}])[\s{INVISIBLE}]+$")


class Formatted(NamedTuple):
    """A number with Excel's format for it, which tells the id 007 from 7."""

    number: int | float
    format: str


class Unreadable(NamedTuple):
    """A cell that has something in it, but no value."""

    cause: str


class PastMidnight(NamedTuple):
    """A cell that shows a time of day, and holds whole days besides."""

    span: timedelta


Cell = Any  # text, a number, a flag, a date, a time, a duration, or one of the three above
Row = dict[int, Cell]  # by column from 0, without the empty cells


@dataclass(frozen=True)
class Table:
    """`rows` are by their number from 1, without the empty ones."""

    title: str  # as messages name it
    rows: dict[int, Row]
    delimiter: str | None = None  # of a CSV file
    widths: dict[int, int] = field(default_factory=dict)  # of a CSV file's rows, with empty cells
    merged: dict[int, list[range]] = field(default_factory=dict)  # by row: columns that are one
    ends_its_line: bool = True  # False if a CSV file's last line has no line break

    def spread(self, number: int, columns: Container[int]) -> Row:
        """A row, with each merged cell repeated in those of the columns that it covers."""
        row, spans = self.rows[number], self.merged.get(number, ())
        return row | {c: row[span[0]] for span in spans for c in span if c in columns}

    def limit_rows(self, most: int | None) -> None:
        """Stop a reader at a table that is far too long. Titles and headers are allowed for."""
        if most and len(self.rows) > most * 1.25:
            refuse(f"{self.title} has more than {most:,} rows, which is the limit")

    def place(self, row: int, column: int | None = None, heading: str | None = None) -> str:
        """In words. A column that the table lacks has only a heading."""
        words = f"{self.title}, row {row}"
        letter = "" if column is None else get_column_letter(column + 1)
        if heading:
            return f"{words}, column {quoted(heading)}" + (f" ({letter}{row})" if letter else "")
        return f"{words}, column {letter}" if letter else words


def refuse(detail: str) -> NoReturn:
    raise InputError([Fault(pointer="", detail=detail)])


def trimmed(text: str) -> str:
    return text.strip() if text.isascii() and "\x1a" not in text else _EDGES.sub("", text)


def key_of(name: Cell) -> str:
    """The name of a sheet, a column or a setting in any letter case, with spaces or underscores."""
    return re.sub(r"[\s_-]+", "_", folded(name)) if isinstance(name, str) else ""


def folded(text: str) -> str:
    """For comparing words whatever their letter case, and however their accents are stored."""
    return unicodedata.normalize("NFC", text).strip().lower()
