"""The ways in: a request from a workbook or a folder, and one table of lots or of planned rows."""

from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from app.signatures import looks_like_workbook
from app.spreadsheets.columns import INSTRUCTIONS, SHEETS
from app.spreadsheets.csv_files import csv_table
from app.spreadsheets.decoding import decoded
from app.spreadsheets.leftovers import without_total
from app.spreadsheets.records import Reading, Record, records_of
from app.spreadsheets.requests import RequestReader
from app.spreadsheets.tables import Table, key_of, refuse
from app.spreadsheets.workbooks import workbook_tables
from fabsched.errors import quoted, unknown
from fabsched.schema.result import Notice
from fabsched.schema.rows import PlannedLot
from fabsched.workshops.events.sections import LotEntry


def read_workbook(data: bytes) -> Reading:
    """A request. Like the others here, it raises InputError."""
    reading = Reading()
    tables = workbook_tables(data, lambda names: _sheets(((n, n) for n in names), reading))
    return RequestReader({key_of(name): table for name, table in tables.items()}, reading).read()


def read_folder(folder: Path) -> Reading:
    """A request, from CSV files that are named like the sheets."""
    reading = Reading()
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".tsv"))
    names = _sheets(((p.name, p.stem) for p in paths if not p.name.startswith((".", "~"))), reading)
    texts = decoded({name: (folder / name).read_bytes() for name in names}, reading.warnings)
    tables = {key_of(Path(name).stem): csv_table(name, text) for name, text in texts.items()}
    return RequestReader(tables, reading).read()


def read_lots(data: bytes, name: str, unit: timedelta | None = None) -> Reading:
    """The `lots` of a snapshot, from a CSV file or a workbook. 1:30:00 needs the time `unit`."""
    reading = Reading(unit=unit)
    table = _one_table(data, name, "lots", reading)
    records = records_of(table, reading, LotEntry.model_fields, ["lot"], ("id", "lot"))
    return _listing(reading, "lots", without_total(records, "lot", reading.warnings))


def read_rows(data: bytes, name: str, unit: timedelta | None = None) -> Reading:
    """The `schedule` of a result, less the lots that it lists as unscheduled."""
    reading = Reading(unit=unit)
    table = _one_table(data, name, "schedule", reading)
    fields = [*PlannedLot.model_fields, "unscheduled_reason"]
    records = records_of(table, reading, fields, ["lot", "machine", "start"])
    reading.warnings = [notice for notice in reading.warnings if notice.code != "unknown_column"]
    planned = [r for r in records if "machine" in r.fields or "unscheduled_reason" not in r.fields]
    return _listing(reading, "schedule", planned)


def _sheets(named: Iterable[tuple[str, str]], reading: Reading) -> list[str]:
    """Of files or sheets with their bare names, those that belong to a request."""
    chosen: dict[str, str] = {}
    for name, bare in named:
        if (key := key_of(bare)) in chosen:
            refuse(f"{quoted(chosen[key])} and {quoted(name)} are both the sheet {quoted(key)}")
        if key in SHEETS:
            chosen[key] = name
        elif key != INSTRUCTIONS:
            detail = f"ignored the {unknown('sheet', bare, SHEETS)}"
            reading.warnings.append(Notice(code="unknown_sheet", detail=detail))
    return list(chosen.values())


def _one_table(data: bytes, name: str, sheet: str, reading: Reading) -> Table:
    if not looks_like_workbook(data):
        return csv_table(name, decoded({name: data}, reading.warnings)[name])
    tables = workbook_tables(data, lambda names: [n for n in names if key_of(n) == sheet] or names)
    filled = [table for table in tables.values() if table.rows]
    if len(filled) > 1:
        refuse(f"the workbook has several sheets; give the right one the name {quoted(sheet)}")
    return filled[0] if filled else Table(name, {})


def _listing(reading: Reading, field: str, records: list[Record]) -> Reading:
    reading.document[field] = [record.fields for record in records]
    for index, record in enumerate(records):
        reading.note([field, index], record.place)
    return reading
