"""Reads and writes CSV text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from fabsched.errors import quoted
from fabsched.files.columns import FIELD_NAMES
from fabsched.files.escapes import without_formula, without_guard
from fabsched.files.tables import MOST_COLUMNS, Table, key_of, refuse, trimmed

DELIMITERS = ",;\t|"
BYTE_ORDER_MARK = "\ufeff"  # Without it Excel reads UTF-8 in the local code page.
SAMPLE_ROWS = 50

csv.field_size_limit(16 * 2**20)  # A cell may hold a lot's whole metadata.


def csv_table(name: str, text: str, most_rows: int | None, headings: Iterable[str] = ()) -> Table:
    """The delimiter is the one that Excel's `sep=` line names, or else the one that fits best."""
    text = text.lstrip(BYTE_ORDER_MARK)
    if "\0" in text:
        refuse(f"{name} is not a CSV file or a workbook (.xlsx): it holds a NUL character")
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    fit = partial(_fit, text[:100_000], FIELD_NAMES.union(map(key_of, headings)))
    delimiter = declared[1] if declared else max(DELIMITERS, key=fit)
    table, suspects = Table(name, {}, delimiter, ends_its_line=text.endswith(("\r", "\n"))), {}
    line, number = list[str](), 0
    # A quote that is never closed would swallow all later rows, and this last one with them.
    for following in _lines(f"{text}\nend", delimiter):
        if len(line) > MOST_COLUMNS:
            refuse(f"{table.place(number)}: it has more than {MOST_COLUMNS:,} columns")
        if any(line) and not (declared and number == 1):
            cells = enumerate(map(trimmed, line))
            if row := {column: kept for column, cell in cells if (kept := without_guard(cell))}:
                table.rows[number], table.widths[number] = row, len(line)
                table.limit_rows(most_rows)
            if any("\n" in cell or "\r" in cell or cell == delimiter for cell in line):
                suspects[number] = line
        line, number = following, number + 1
    _refuse_stray_quotes(table, suspects, delimiter)
    if line != ["end"]:
        refuse(f"{table.place(number)}: a quotation mark is never closed")
    if not table.rows:
        refuse(f"{name} is empty, as a failed export leaves it; even no rows need a header")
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


def _refuse_stray_quotes(table: Table, suspects: Mapping[int, list[str]], delimiter: str) -> None:
    """Two of them, such as ditto marks, are valid CSV: one cell with all that lies between."""
    widths = Counter(w for number, w in table.widths.items() if number not in suspects)
    usual = max(widths, key=lambda width: (width > 1, widths[width], width), default=1)
    for number, line in suspects.items():
        for column, cell in enumerate(line):
            if _has_swallowed(cell, column, len(line), usual, delimiter):
                refuse(
                    f"{table.place(number, column)}: a quotation mark here and a later one make "
                    f"one cell of {quoted(cell)}; write out what a ditto mark stands for, or if "
                    "this is one cell, put it on one line"
                )


def _has_swallowed(cell: str, column: int, width: int, usual: int, delimiter: str) -> bool:
    """Whether the cell stands between two lone marks, or its lines are as wide as whole rows."""
    first, *later = re.split(r"\r\n?|\n", cell)
    if not later:
        return cell == delimiter and width < usual
    if cell.lstrip().startswith(("{", "[")) and cell.rstrip().endswith(("}", "]")):
        return False
    if first.strip(" ")[:1] in ("", delimiter) and later[-1].rstrip(" ").endswith(delimiter):
        return True
    widths = [part.count(delimiter) + 1 for part in later]
    widths[-1] += width - column - 1
    return column + first.count(delimiter) + 1 >= usual and max(widths) >= usual


def _fit(text: str, headings: set[str], delimiter: str) -> tuple[int, int]:
    """How many expected headings one row has, and how many rows have the commonest width."""
    lines = list(islice(filter(any, _lines(text, delimiter)), SAMPLE_ROWS))
    names = (sum(key_of(cell) in headings for cell in line) for line in lines)
    widths = Counter(len(line) for line in lines if len(line) > 1)
    return max(names, default=0), max(widths.values(), default=0)
