"""Tables from pandas, which is never imported here, since it is optional and slow to load."""

from datetime import datetime
from numbers import Real
from operator import eq
from types import NoneType
from typing import Any

_PLAIN = {str, int, float, bool, list, dict, NoneType}


def records_of(table: Any) -> Any:
    """A DataFrame or a list of its records, as dicts with no empty cell. Anything else stays."""
    if hasattr(table, "convert_dtypes") and hasattr(table, "columns"):
        # An empty cell turns a column of whole numbers into floats, and the id 7 into 7.0.
        is_index_named = None not in table.index.names
        is_index_apart = is_index_named and set(table.columns).isdisjoint(table.index.names)
        table = table.reset_index(drop=not is_index_apart).convert_dtypes().to_dict("records")
    if not isinstance(table, list):
        return table
    return [_filled_cells(row) if isinstance(row, dict) else row for row in table]


def _filled_cells(row: dict[str, Any]) -> dict[str, Any]:
    cells = row.values()
    if _PLAIN.issuperset(map(type, cells)) and all(map(eq, cells, cells)):
        return row
    return {
        name: records_of(cell) if hasattr(cell, "columns") else cell
        for name, cell in row.items()
        if not is_empty_cell(cell)
    }


def is_empty_cell(value: Any) -> bool:
    """Whether it is NaN, or pandas' NaT or NA."""
    if isinstance(value, Real | datetime):
        return bool(value != value)
    return type(value).__name__ == "NAType"
