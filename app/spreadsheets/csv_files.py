"""Reads and writes CSV text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from app.spreadsheets.columns import FIELD_NAMES
from app.spreadsheets.escapes import without_formula, without_guard
from app.spreadsheets.tables import MOST_COLUMNS, Table, key_of, refuse, trimmed

DELIMITERS = ",;\t|"
BYTE_ORDER_MARK = "\ufeff"  # Without it Excel reads UTF-8 in the local code page.
SAMPLE_ROWS = 50

csv.field_size_limit(16 * 2**20)  # A cell may hold a lot's whole metadata.


def csv_table(name: str, text: str) -> Table:
    """The delimiter is the one that Excel's `sep=` line names, or else the one that fits best."""
    text = text.lstrip(BYTE_ORDER_MARK)
    if "\0" in text:
        refuse(f"{name} is not a CSV file or a workbook (.xlsx)")
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else max(DELIMITERS, key=lambda d: _fit(text[:100_000], d))
    table = Table(name, {}, delimiter)
    # A quote that is never closed would swallow all later rows, and this last one with them.
    lines = list(_lines(f"{text}\nend", delimiter))
    if lines.pop() != ["end"]:
        refuse(f"{table.place(len(lines) + 1)}: a quotation mark is never closed")
    for number, line in islice(enumerate(lines, 1), bool(declared), None):
        if len(line) > MOST_COLUMNS:
            refuse(f"{table.place(number)}: it has more than {MOST_COLUMNS:,} columns")
        cells = enumerate(map(trimmed, line))
        if row := {column: kept for column, cell in cells if (kept := without_guard(cell))}:
            table.rows[number], table.widths[number] = row, len(line)
    return table


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text is always quoted, so that a `;` in it starts no cell where that is the separator."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write(BYTE_ORDER_MARK + ",".join(header) + writer.dialect.lineterminator)
    writer.writerows([without_formula(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue()


def _lines(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How many field names one row has, and how many rows have the commonest width."""
    lines = list(islice(filter(any, _lines(text, delimiter)), SAMPLE_ROWS))
    names = (sum(key_of(cell) in FIELD_NAMES for cell in line) for line in lines)
    widths = Counter(len(line) for line in lines if len(line) > 1)
    return max(names, default=0), max(widths.values(), default=0)
