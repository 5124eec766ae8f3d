"""A result or a plan as CSV or as a workbook, safe to open in a spreadsheet."""

import json
from collections.abc import Sequence
from typing import Any

from app.spreadsheets.csv_files import csv_text
from app.spreadsheets.escapes import as_cell, as_json
from app.spreadsheets.workbooks import LONGEST_CELL, Sheet, workbook_bytes
from fabsched.schema.reading import Document

FIRST_COLUMNS = ("lot", "family", "machine", "start", "end")
# Programs may read columns by position, so those added since the first release come last.
LAST_COLUMNS = ("waited_for", "tardiness", "reticle", "step")
ID_COLUMNS = {"lot", "family", "machine", "reticle", "step"}
LISTS = "unscheduled", "transfers", "qualifications", "changes", "warnings"


def result_csv(result: Document) -> str:
    """One line a lot. An unscheduled lot has no machine, and says why."""
    left_out = [
        {"lot": lot["lot"], "unscheduled_reason": lot["reason"]} for lot in result["unscheduled"]
    ]
    rows = [*result["schedule"], *left_out]
    header = _header(rows, FIRST_COLUMNS)
    return csv_text(header, ([_csv_cell(row.get(name)) for name in header] for row in rows))


def result_workbook(result: Document) -> bytes:
    """The schedule first, then its figures, and a sheet for each other list that has entries."""
    figures = {name: result.get(name) for name in ("status", "score", "lower_bound", "objective")}
    named = [
        {"name": name, "value": value} for name, value in (result["metrics"] | figures).items()
    ]
    sheets = {"schedule": _sheet(result["schedule"], FIRST_COLUMNS), "metrics": _sheet(named)}
    sheets |= {name: _sheet(result[name]) for name in LISTS if result.get(name)}
    return workbook_bytes(sheets, ID_COLUMNS.__contains__)


def _header(rows: list[Document], first: Sequence[str]) -> list[str]:
    used = (column for row in rows for column, value in row.items() if value is not None)
    present = dict.fromkeys([*first, *used])
    last = [column for column in LAST_COLUMNS if column in present] if first else []
    return [column for column in present if column not in last] + last


def _sheet(rows: list[Document], first: Sequence[str] = ()) -> Sheet:
    header = _header(rows, first)
    return header, [[_workbook_cell(row.get(name)) for name in header] for row in rows]


def _csv_cell(value: Any) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def _workbook_cell(value: Any) -> object:
    if not isinstance(value, dict | list | str):
        return value
    text = as_cell(value) if isinstance(value, str) else as_json(value)
    return text if len(text) <= LONGEST_CELL else f"{text[: LONGEST_CELL - 3]}..."
