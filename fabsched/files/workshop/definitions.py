"""Puts a workshop's definition together from its tables."""

from collections.abc import Mapping

from fabsched.files.columns import MAPPING, MODELS, SETTINGS, WORKSHOP_SETTINGS
from fabsched.files.layout import header_of
from fabsched.files.records import Reading
from fabsched.files.requests import RequestReader
from fabsched.files.tables import Table, key_of
from fabsched.files.workshop.mapping_sheet import MappingReader


def read_definition(tables: Mapping[str, Table], reading: Reading) -> None:
    """Into the reading's document and faults."""
    if place := _first_lot(tables):
        cause = "a workshop's lots come as events or as a table; delete this sheet or its rows"
        reading.fault(place, cause)
        reading.stop_at_faults()
    others = {name: table for name, table in tables.items() if name != "lots"}
    RequestReader(others, reading, ["name", *WORKSHOP_SETTINGS]).read()
    reading.document.pop("name", None)  # A workshop goes by its id.
    if MAPPING in tables:
        MappingReader(tables[MAPPING], reading).read()


def are_of_workshop(tables: Mapping[str, Table]) -> bool:
    """Whether they have no lots, and a sheet or a setting that no request has."""
    rows = tables["settings"].rows.values() if "settings" in tables else ()
    names = {key_of(row[min(row)]) for row in rows}.difference(SETTINGS)
    return not _first_lot(tables) and (MAPPING in tables or not names.isdisjoint(WORKSHOP_SETTINGS))


def _first_lot(tables: Mapping[str, Table]) -> str | None:
    """Its place in words."""
    if (table := tables.get("lots")) is None:
        return None
    top = header_of(table, ["lot", *MODELS["lithography"]["lots"].model_fields]) or 0
    return next((table.place(number) for number in table.rows if number > top), None)
