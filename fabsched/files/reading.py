"""The ways in: a request or a workshop from a workbook or a folder, and a table of planned rows."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from pathlib import Path

from fabsched.api.request import Request
from fabsched.errors import quoted, unknown
from fabsched.files.columns import INSTRUCTIONS, MAPPING, ROUTE_SHEETS, SHEETS, most_rows
from fabsched.files.csv_files import csv_table
from fabsched.files.decoding import decoded
from fabsched.files.one_table import one_table
from fabsched.files.records import Reading, records_of
from fabsched.files.requests import RequestReader, is_of_area
from fabsched.files.sources import Expected
from fabsched.files.tables import Table, key_of, refuse
from fabsched.files.workshop.definitions import are_of_workshop, read_definition
from fabsched.files.xlsx.sheets import workbook_tables
from fabsched.formats.kinds import ROUTES_NEED_AREA
from fabsched.formats.lithography import LithographyInstance
from fabsched.schema.reading import parse
from fabsched.schema.result import Notice
from fabsched.schema.rows import PlannedLot
from fabsched.workshops import Definition


def read_workbook(data: bytes, expected: Expected = "request") -> Reading:
    """Like the others here, it raises InputError if some cell cannot be read."""
    reading = Reading()

    def peek(name: str) -> Table:
        return workbook_tables(data, lambda _: {name: None}, [])[name]

    def choose(names: list[str]) -> dict[str, int | None]:
        return _sheets([(name, name) for name in names], reading, expected, peek)

    tables = workbook_tables(data, choose, reading.warnings)
    return _document({key_of(name): table for name, table in tables.items()}, reading, expected)


def read_folder(folder: Path, expected: Expected = "request") -> Reading:
    """From CSV files that are named like the sheets."""
    reading = Reading()
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".tsv"))
    named = [(p.name, p.stem) for p in paths if not p.name.startswith((".", "~"))]

    def peek(name: str) -> Table:
        return csv_table(name, decoded({name: (folder / name).read_bytes()}, [])[name], None)

    most = _sheets(named, reading, expected, peek)
    texts = decoded({name: (folder / name).read_bytes() for name in most}, reading.warnings)
    tables = {key_of(Path(n).stem): csv_table(n, text, most[n]) for n, text in texts.items()}
    return _document(tables, reading, expected)


def read_rows(
    data: bytes, name: str, unit: timedelta | None = None, has_routes: bool = False
) -> Reading:
    """The `schedule` of a result, less the lots that it lists as unscheduled."""
    reading = Reading(unit=unit)
    table = one_table(data, name, "schedule", reading.warnings)
    fields = [*PlannedLot.model_fields, "unscheduled_reason"]
    if not has_routes:  # The column may then hold anything.
        fields.remove("step")
    with reading.gathering():
        records = records_of(table, reading, fields, ["lot", "machine", "start"])
    reading.warnings = [notice for notice in reading.warnings if notice.code != "unknown_column"]
    planned = [r for r in records if "machine" in r.fields or "unscheduled_reason" not in r.fields]
    reading.document["schedule"] = [record.fields for record in planned]
    for index, record in enumerate(planned):
        reading.note(["schedule", index], record.place)
    return reading


def _document(tables: Mapping[str, Table], reading: Reading, expected: Expected) -> Reading:
    if expected == "workshop" or (expected == "either" and are_of_workshop(tables)):
        with reading.gathering(partial(parse, Definition)):
            read_definition(tables, reading)
        return reading
    if MAPPING in tables:
        reading.warnings.append(_ignored(MAPPING, SHEETS))
    with reading.gathering(partial(parse, Request)):
        RequestReader(tables, reading).read()
    return reading


def _sheets(
    named: list[tuple[str, str]], reading: Reading, expected: Expected, peek: Callable[[str], Table]
) -> dict[str, int | None]:
    """Of files or sheets with their bare names, those to read, and their most rows."""
    known = SHEETS if expected == "request" else [*SHEETS, MAPPING]
    names = {key_of(bare): name for name, bare in named}
    has_others = names.keys() - {*known, INSTRUCTIONS}
    if has_others and "settings" in names and is_of_area(peek(names["settings"])):
        known = [*known, *ROUTE_SHEETS]
    chosen: dict[str, str] = {}
    for name, bare in named:
        if (key := key_of(bare)) in chosen:
            refuse(f"{quoted(chosen[key])} and {quoted(name)} are both the sheet {quoted(key)}")
        if key in known:
            chosen[key] = name
        elif key != INSTRUCTIONS:
            reading.warnings.append(_ignored(bare, known))
    return {name: most_rows(LithographyInstance, key) for key, name in chosen.items()}


def _ignored(sheet: str, known: list[str]) -> Notice:
    detail = f"ignored the {unknown('sheet', sheet, known)}"
    if key_of(sheet) in ROUTE_SHEETS:
        detail = f"ignored the sheet {quoted(sheet)}: {ROUTES_NEED_AREA}"
    return Notice(code="unknown_sheet", detail=detail)
