"""Lays a valid request or workshop out as sheets, which read back as one that means the same."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.spreadsheets.workbooks import Sheet, workbook_bytes
from fabsched.files import columns
from fabsched.files.columns import (
    MAPPING,
    MEMBERS,
    MODELS,
    NULL,
    SETTINGS,
    WORKSHOP_SETTINGS,
    Type,
    type_of,
)
from fabsched.files.csv_files import csv_text
from fabsched.files.escapes import as_cell, as_json
from fabsched.files.tables import key_of
from fabsched.schema.fields import read_number, read_text
from fabsched.schema.reading import Document
from fabsched.workshops.mapping import fields_of

OWN_SHEETS = "qualifications", "downtime", "setup_times"  # of a machine's fields


def is_definition(document: object) -> bool:
    """Whether it has a field that a workshop has and a request lacks."""
    return isinstance(document, dict) and not document.keys().isdisjoint(
        [*WORKSHOP_SETTINGS, MAPPING]
    )


def write_workbook(request: Document) -> bytes:
    """Raises InputError if something is too long for a cell."""
    return workbook_bytes(sheets_of(request), holds_ids)


def write_folder(request: Document, folder: Path) -> None:
    """One CSV file for each sheet that the request needs."""
    for name, sheet in sheets_of(request).items():
        (folder / f"{name}.csv").write_bytes(csv_text(*sheet).encode())


def history_csv(visits: list[Document]) -> str:
    """Visits in JSON as a history, which the simulator reads."""
    needed = ["lot", "family", "machine", "ready_at", "started_at", "finished_at"]
    fields = list(dict.fromkeys([*needed, "route", "step", "reticle", *fields_of("history")]))
    return csv_text(*_sheet(fields, len(needed), visits))


def holds_ids(heading: str) -> bool:
    return heading != "value" and type_of(heading) in (Type.TEXT, Type.LIST)


def sheets_of(request: Document) -> dict[str, Sheet]:
    instance = request["instance"]
    kind, machines = key_of(instance["kind"]), instance["machines"]
    parts = instance, request.get("options") or {}, request
    given = {name: value for part in parts for name, value in part.items() if value is not None}
    names = dict.fromkeys([*SETTINGS, *WORKSHOP_SETTINGS])
    settings = [[name, _cell(name, given[name])] for name in names if name in given]
    sheets: dict[str, Sheet] = {"settings": (["name", "value"], settings)}
    for name in MEMBERS:
        members = (
            list(map(_own_fields, machines)) if name == "machines" else instance.get(name) or []
        )
        if members or name in ("families", "machines"):
            sheets[name] = _sheet(list(MODELS[kind][name].model_fields), 1, members)
    pairs = _by_machine(machines, "qualifications")
    routes = instance.get("routes") or []
    links = [link | {"route": r["id"]} for r in routes for link in r.get("queue_times") or ()]
    for name, header, needed, records in (
        ("routes", columns.ROUTE_COLUMNS, 3, list(_steps(routes))),
        ("queue_times", columns.QUEUE_TIME_COLUMNS, 4, links),
        ("qualifications", columns.QUALIFICATION_COLUMNS, 2, pairs),
        ("setups", columns.SETUP_COLUMNS, 3, list(_setups(instance))),
        ("downtime", columns.DOWNTIME_COLUMNS, 3, _by_machine(machines, "downtime")),
    ):
        if records:
            sheets[name] = _sheet(header, needed, records)
    if is_definition(request):
        tables = (request.get(MAPPING) or {}).items()
        rows = [
            [section, *row]
            for section, table in tables
            if table is not None
            for row in list(_mapping_rows(table)) or [[None] * 4]
        ]
        sheets[MAPPING] = columns.MAPPING_COLUMNS, rows
    return sheets


def _mapping_rows(table: Document) -> Iterator[Sequence[object]]:
    """Each is a field, a column, a value and a meaning."""
    for field, column in (table.get("columns") or {}).items():
        yield field, _cell_or_null("column", column), None, None
    for field, meanings in (table.get("values") or {}).items():
        for word, meaning in meanings.items():
            yield field, None, as_cell(word), _cell_or_null(field, meaning)
    for column, kept in (table.get("where") or {}).items():
        yield "where", as_cell(column), _list_cell(kept), None
    if time_format := table.get("time_format"):
        yield "time_format", None, as_cell(time_format), None


def _cell_or_null(field: str, value: Any) -> object:
    if value is None:
        return NULL
    cell = _cell(field, value)
    return as_json(cell) if key_of(cell) == NULL else cell


def _own_fields(machine: Document) -> Document:
    """No row of `qualifications` can say that there are none."""
    own = {name: value for name, value in machine.items() if name not in OWN_SHEETS}
    return own | ({"qualifications": []} if machine.get("qualifications") == [] else {})


def _by_machine(machines: list[Document], field: str) -> list[Document]:
    return [
        {"machine": machine["id"], **(entry if isinstance(entry, dict) else {"family": entry})}
        for machine in machines
        for entry in machine.get(field) or ()
    ]


def _steps(routes: list[Document]) -> Iterator[Document]:
    for route in routes:
        for position, step in enumerate(route["steps"]):
            metadata = None if position else route.get("metadata")
            yield step | {
                "route": route["id"],
                "step": step["id"],
                columns.ROUTE_METADATA: metadata,
            }


def _setups(instance: Document) -> Iterator[Document]:
    for owner in (instance, *instance["machines"]):
        for source, times in (owner.get("setup_times") or {}).items():
            for target, time in (times or {}).items():
                if time is not None:
                    yield {"from": source, "to": target, "time": time, "machine": owner.get("id")}


def _sheet(fields: Sequence[str], needed: int, records: list[Document]) -> Sheet:
    """It has the first few fields, and those that some record gives."""
    used = {name for record in records for name, value in record.items() if value is not None}
    header = [name for index, name in enumerate(fields) if index < needed or name in used]
    header.sort(key=lambda name: name == "metadata")
    rows = [[_cell(name, record.get(name)) for name in header] for record in records]
    for row in rows:
        if all(key_of(cell) == name for cell, name in zip(row, header, strict=True)):
            row[0] = as_json(row[0])  # A reader would skip it as a repeat of the header.
    return header, rows


def _cell(field: str, value: Any) -> object:
    if value is None:
        return None
    match type_of(field):
        case Type.TEXT:
            return as_cell(read_text(value))
        case Type.JSON:
            return as_json(value)
        case Type.LIST:
            return _list_cell(value)
        case Type.STEP_POINTS:
            return _step_points_cell(value)
        case Type.FLAG:
            return str(value).lower() in ("true", "1", "1.0", "yes", "y", "on", "t")
        case Type.INSTANT:
            return str(value).strip()
    with suppress(ValueError):
        return read_number(value)
    return str(value).strip()


def _list_cell(value: list[Any]) -> str:
    entries = [entry if isinstance(entry, dict) else read_text(entry) for entry in value]
    names = [e for e in entries if isinstance(e, str) and _can_be_listed(e)]
    return ", ".join(names) if names and names == entries else as_json(entries)


def _step_points_cell(points: Document) -> str:
    cells = {read_text(step): _cell("due", at) for step, at in points.items() if at is not None}
    is_plain = all(map(_can_be_listed, cells))
    if cells and is_plain and not re.search(r"[,;=]", "".join([*cells, *map(str, cells.values())])):
        return "; ".join(f"{step} = {at}" for step, at in cells.items())
    return as_json(cells)


def _can_be_listed(name: str) -> bool:
    return as_cell(name) == name and not re.search(r"[,;]|^[\[{]", name)
