"""CSV rows with more cells than their header, where those cells are empty.

Such a row may end in a spare separator. Or it has an unquoted `1,5`, which has moved every later
cell one column to the right.
"""

import re
from collections.abc import Callable, Collection, Mapping

from app.spreadsheets.columns import Type
from app.spreadsheets.tables import Row, Table, refuse
from fabsched.errors import quoted

Types = Mapping[int, Type]  # by column; a column of free text has none

_NUMERIC = Type.NUMBER, Type.DURATION, Type.POINT
_NUMBER_WITH_COMMA = re.compile(r"[+\-\u2212]?\d+(?:[.\s'\u2019]\d{3})*,\d[\d.]*(?:[eE][+-]?\d+)?")


def refuse_split_cells(
    table: Table, top: int, numbers: Collection[int], types_in: Callable[[Row], Types]
) -> None:
    """Refuse the first of these rows that may have a cell cut in two. `top` is the header."""
    if (delimiter := table.delimiter) is None:
        return
    long_rows = {n: table.rows[n] for n in numbers if table.widths[n] > table.widths[top]}
    # Some programs end every row with a separator. One row that is surely whole shows it.
    is_regular = len(numbers) > 1 and len({table.widths[n] for n in numbers}) == 1
    if is_regular and any(
        _split_at(row, types_in(row), delimiter, in_text=False) is None
        for row in long_rows.values()
    ):
        return
    for number, row in long_rows.items():
        if (column := _split_at(row, types_in(row), delimiter, in_text=True)) is not None:
            cell = quoted(f"{row[column]}{delimiter}{row[column + 1]}")
            refuse(
                f"{table.place(number, column, table.rows[top].get(column))}: the row is longer "
                f"than the header; if {cell} is one cell, put quotation marks around it, and "
                f"otherwise remove the spare {quoted(delimiter)} at the row's end"
            )


def _split_at(row: Row, types: Types, delimiter: str, *, in_text: bool) -> int | None:
    """The first column whose cell would also make sense with the next one joined to it."""
    for column, cell in row.items():
        if column + 1 not in row:
            continue
        kind = types.get(column)
        if (
            (kind is None and in_text)
            or (kind is Type.LIST and delimiter in ",;")
            or (
                kind in _NUMERIC
                and _NUMBER_WITH_COMMA.fullmatch(f"{cell}{delimiter}{row[column + 1]}")
            )
        ):
            return column
    return None
