"""Lays a valid request out as sheets, which read back as a request that means the same."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.spreadsheets.workbooks import Sheet, workbook_bytes
from fabsched.files import columns
from fabsched.files.columns import MEMBERS, MODELS, SETTINGS, Type, type_of
from fabsched.files.csv_files import csv_text
from fabsched.files.escapes import as_cell, as_json
from fabsched.files.tables import key_of
from fabsched.schema.fields import read_number, read_text
from fabsched.schema.reading import Document

OWN_SHEETS = "qualifications", "downtime", "setup_times"  # of a machine's fields


def write_workbook(request: Document) -> bytes:
    """Raises InputError if something is too long for a cell."""
    return workbook_bytes(_sheets(request), _holds_ids)


def write_folder(request: Document, folder: Path) -> None:
    """One CSV file for each sheet that the request needs."""
    for name, sheet in _sheets(request).items():
        (folder / f"{name}.csv").write_bytes(csv_text(*sheet).encode())


def _holds_ids(heading: str) -> bool:
    return heading != "value" and type_of(heading) in (Type.TEXT, Type.LIST)


def _sheets(request: Document) -> dict[str, Sheet]:
    instance = request["instance"]
    kind, machines = key_of(instance["kind"]), instance["machines"]
    given = {"name": request.get("name"), **instance, **(request.get("options") or {})}
    settings = [
        [name, _cell(name, given[name])] for name in SETTINGS if given.get(name) is not None
    ]
    sheets: dict[str, Sheet] = {"settings": (["name", "value"], settings)}
    for name in MEMBERS:
        members = (
            list(map(_own_fields, machines)) if name == "machines" else instance.get(name) or []
        )
        if members or name in ("families", "machines"):
            sheets[name] = _sheet(list(MODELS[kind][name].model_fields), 1, members)
    pairs = _by_machine(machines, "qualifications")
    for name, header, needed, records in (
        ("qualifications", columns.QUALIFICATION_COLUMNS, 2, pairs),
        ("setups", columns.SETUP_COLUMNS, 3, list(_setups(instance))),
        ("downtime", columns.DOWNTIME_COLUMNS, 3, _by_machine(machines, "downtime")),
    ):
        if records:
            sheets[name] = _sheet(header, needed, records)
    return sheets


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
            entries = [entry if isinstance(entry, dict) else read_text(entry) for entry in value]
            names = [e for e in entries if isinstance(e, str) and _can_be_listed(e)]
            return ", ".join(names) if names and names == entries else as_json(entries)
        case Type.FLAG:
            return str(value).lower() in ("true", "1", "1.0", "yes", "y", "on", "t")
        case Type.INSTANT:
            return str(value).strip()
    with suppress(ValueError):
        return read_number(value)
    return str(value).strip()


def _can_be_listed(name: str) -> bool:
    return as_cell(name) == name and not re.search(r"[,;]|^[\[{]", name)
