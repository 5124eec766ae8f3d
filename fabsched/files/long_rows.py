"""CSV rows with more cells than their header, or than the rows around them.

Such a row may end in a spare separator. Or it has an unquoted `1,5`, which has moved every later
cell one column to the right.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from statistics import median_low

from fabsched.errors import quoted
from fabsched.files.columns import Type
from fabsched.files.tables import Row, Table
from fabsched.schema.result import Notice

Types = Mapping[int, Type]  # by column; a column of free text has none

_NUMERIC = None, Type.NUMBER, Type.DURATION, Type.POINT, Type.STEP_POINTS
_LONGER = "the row is longer than the header"
_NUMBER_WITH_COMMA = re.compile(r"[+\-\u2212]?\d+(?:[.\s'\u2019]\d{3})*,\d[\d.]*(?:[eE][+-]?\d+)?")


def split_rows(
    table: Table, top: int, numbers: Collection[int], types_in: Callable[[Row], Types]
) -> Iterator[tuple[int, str, str]]:
    """The number, place and cause of each row that may have a cell cut in two.

    `top` is the header.
    """
    if (delimiter := table.delimiter) is None:
        return
    header, mark = table.rows[top], quoted(delimiter)
    long_rows = {n: table.rows[n] for n in numbers if table.widths[n] > max(header) + 1}
    # Some programs end every row with a separator. One row that is surely whole shows it.
    widths = [table.widths[n] for n in numbers]
    is_regular = (
        len(numbers) > 1
        and len(set(widths)) == 1
        and any(
            _split_at(row, types_in(row), delimiter, in_text=False) is None
            for row in long_rows.values()
        )
    )
    # The header's own spare separator excuses a row's, if most rows have one.
    expected = min(table.widths[top], max(max(header) + 1, median_low(widths or [0])))
    for number, row in long_rows.items():
        if max(row) > max(header):
            cause = f"put quotation marks around a cell that holds {mark}"
            column = min(column for column in row if column > max(header))
            yield number, table.place(number, column), f"{_LONGER}; {cause}"
        elif is_regular or table.widths[number] <= expected:
            continue
        elif (split := _split_at(row, types_in(row), delimiter, in_text=True)) is not None:
            cell = quoted(f"{row[split]}{delimiter}{row[split + 1]}")
            yield (
                number,
                table.place(number, split, header.get(split)),
                f"{_LONGER}; if {cell} is one cell, put quotation marks around it, and "
                f"otherwise remove the spare {mark} at the row's end",
            )


def ragged_row_warnings(
    table: Table, top: int, rows: Mapping[int, Row], types: Types
) -> Iterator[Notice]:
    """Where rows leave out their empty last cells, a split number makes none too long."""
    if table.delimiter != "," or not rows:
        return
    usual = median_low(table.widths[number] for number in rows)
    for number, row in rows.items():
        if usual < table.widths[number] <= table.widths[top]:
            if (split := _split_at(row, types, ",", in_text=False)) is None:
                continue
            detail = (
                f"{table.place(number, split, table.rows[top].get(split))}: the row is longer "
                f"than most; if {quoted(f'{row[split]},{row[split + 1]}')} is one cell, "
                "put quotation marks around it"
            )
            yield Notice(code="long_row", detail=detail)
            return


def _split_at(row: Row, types: Types, delimiter: str, *, in_text: bool) -> int | None:
    """The first column whose cell would also make sense with the next one joined to it."""
    for column, cell in row.items():
        if column + 1 not in row:
            continue
        kind = types.get(column)
        if (
            (kind is None and in_text)
            or (kind is Type.LIST and delimiter in ",;")
            or (kind is Type.STEP_POINTS and "=" in str(row[column + 1]))
            or (
                kind in _NUMERIC
                and _NUMBER_WITH_COMMA.fullmatch(f"{cell}{delimiter}{row[column + 1]}")
            )
        ):
            return column
    return None
