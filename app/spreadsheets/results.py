"""A result, a plan or a report as CSV or as a workbook, safe to open in a spreadsheet."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from app.spreadsheets.workbooks import LONGEST_CELL, Sheet, workbook_bytes
from fabsched.files.csv_files import csv_text
from fabsched.files.escapes import as_cell, as_json
from fabsched.files.tables import Formatted
from fabsched.schema.fields.zones import on_clocks_of
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.reading import Document

FIRST_COLUMNS = ("lot", "family", "machine", "start", "end")
# Programs may read columns by position, so those added since the first release come last.
LAST_COLUMNS = ("waited_for", "tardiness", "reticle", "step", "due", "due_at")
ID_COLUMNS = {"lot", "family", "machine", "reticle", "step"}
LISTS = "unscheduled", "transfers", "qualifications", "changes", "warnings"
POINTS = "due", "earliest", "needed_by", "expires"  # times that a result gives only as numbers
IN_TIME_UNIT = {
    *("start", "end", "setup_time", "qual_run_time", "tardiness", *POINTS),
    *("completion_time", "overhead_time", "makespan", "queue_time_overrun"),
    *("cycle_time", "waiting_time", "busy_time", "down_time", "idle_time"),
}
SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h"}


def result_csv(result: Document) -> str:
    """One line a lot or step. An unscheduled lot has no machine, and says why."""
    left_out = [
        {"lot": lot["lot"], "step": lot.get("step"), "unscheduled_reason": lot["reason"]}
        for lot in result["unscheduled"]
    ]
    rows = [*result["schedule"], *left_out]
    header = _header(rows, FIRST_COLUMNS)
    return csv_text(header, ([_csv_cell(row.get(name)) for name in header] for row in rows))


def result_workbook(result: Document, instance: Document | None = None) -> bytes:
    """The schedule first, then its figures, and a sheet for each other list that has entries.

    The instance, in JSON, adds the due dates, the unit of times and their zone.
    """
    times = _Times(instance or {})
    dues = {lot["id"]: lot.get("due") for lot in (instance or {}).get("lots", ())}
    lists = {name: result[name] for name in LISTS if result.get(name)}
    if "unscheduled" in lists:
        lists["unscheduled"] = [lot | {"due": dues.get(lot["lot"])} for lot in lists["unscheduled"]]
    rows = [row | {"due": _due(row, dues.get(row["lot"]))} for row in result["schedule"]]
    figures = {name: result.get(name) for name in ("status", "score", "lower_bound", "objective")}
    figures = result["metrics"] | figures | times.description()
    named = [{"name": name, "value": times.cell(name, value)} for name, value in figures.items()]
    sheets = {"schedule": _sheet(rows, times, FIRST_COLUMNS), "metrics": _sheet(named, times)}
    sheets |= {name: _sheet(entries, times) for name, entries in lists.items()}
    if alternatives := result.get("alternatives"):
        points = [{"alternative": n} | each["metrics"] for n, each in enumerate(alternatives)]
        sheets["alternatives"] = _sheet(points, times)
    return workbook_bytes(sheets, ID_COLUMNS.__contains__)


def report_workbook(report: Document, timezone: str) -> bytes:
    """The period and its totals, then a sheet of machines and one of families."""
    times = _Times({"time_unit": report["time_unit"], "timezone": timezone})
    period = {name: datetime.fromisoformat(report[name]) for name in ("from", "to")}
    figures = period | report["totals"] | times.description() | {"behind": report["behind"]}
    named = [{"name": name, "value": times.cell(name, value)} for name, value in figures.items()]
    sheets = {"totals": _sheet(named, times)}
    for name in ("machines", "families"):
        columns = dict.fromkeys(column for row in report[name] for column in row)
        header = sorted(columns, key=lambda column: column not in ID_COLUMNS)
        rows = [[times.cell(column, row[column]) for column in header] for row in report[name]]
        sheets[name] = header, [list(map(_workbook_cell, row)) for row in rows]
    return workbook_bytes(sheets, ID_COLUMNS.__contains__)


class _Times:
    """Times as Excel holds them: a number shows its unit, and a date has no zone."""

    def __init__(self, instance: Document) -> None:
        self._unit, self._zone = instance.get("time_unit", ""), instance.get("timezone")
        self._origin = datetime.fromisoformat(at) if (at := instance.get("origin")) else None

    def description(self) -> Document:
        zone = self._zone or (self._origin and self._origin.tzname())
        facts = {"time_unit": self._unit, "timezone": zone, "origin": self._origin}
        return {name: value for name, value in facts.items() if value}

    def instants_of(self, row: Document) -> Document:
        """`due_at` for `due`, and so on."""
        instants = {}
        for name in POINTS:
            if self._origin and row.get(name) is not None:
                with suppress(OverflowError):
                    instants[f"{name}_at"] = self._origin + row[name] * TIME_UNITS[self._unit]
        return instants

    def cell(self, name: str, value: Any) -> object:
        if isinstance(value, str) and name.endswith("_at"):
            value = datetime.fromisoformat(value)
        if isinstance(value, datetime) and value.tzinfo:
            local = on_clocks_of(self._zone, value)
            return local.replace(tzinfo=None) if local.year > 1900 else local.isoformat()
        if self._unit and name in IN_TIME_UNIT and value is not None:
            return Formatted(value, f'General" {SYMBOLS[self._unit]}"')
        return value


def _due(row: Document, given: float | None) -> float | None:
    """The result's own word comes first, since a late event may have changed a workshop's lot."""
    if row.get("tardiness") is None:
        return None
    return round(row["end"] - row["tardiness"], 3) if row["tardiness"] else given


def _header(rows: list[Document], first: Sequence[str]) -> list[str]:
    used = (column for row in rows for column, value in row.items() if value is not None)
    present = dict.fromkeys([*first, *used])
    last = [column for column in LAST_COLUMNS if column in present] if first else []
    return [column for column in present if column not in last] + last


def _sheet(rows: list[Document], times: _Times, first: Sequence[str] = ()) -> Sheet:
    rows = [row | times.instants_of(row) for row in rows]
    header = _header(rows, first)
    cells = [[times.cell(name, row.get(name)) for name in header] for row in rows]
    return header, [list(map(_workbook_cell, row)) for row in cells]


def _csv_cell(value: Any) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def _workbook_cell(value: Any) -> object:
    if not isinstance(value, dict | list | str):
        return value
    text = as_cell(value) if isinstance(value, str) else as_json(value)
    return text if len(text) <= LONGEST_CELL else f"{text[: LONGEST_CELL - 3]}..."
