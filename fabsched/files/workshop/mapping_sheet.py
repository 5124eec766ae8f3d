"""A workshop's mapping, from a sheet that has a row for each column, value or filter."""

from typing import Any

from fabsched.errors import quoted, unknown
from fabsched.files.columns import MAPPING, MAPPING_COLUMNS, NULL, Type, type_of
from fabsched.files.notation import Notation
from fabsched.files.records import Place, Reading, Record, records_of
from fabsched.files.tables import Table, key_of
from fabsched.files.values import value_of
from fabsched.schema.reading import Document
from fabsched.workshops.mapping import ROW_MODELS, fields_of

REQUIRED = "this cell is required"


class MappingReader:
    def __init__(self, table: Table, reading: Reading) -> None:
        self._reading = reading
        self._records = records_of(table, reading, MAPPING_COLUMNS, MAPPING_COLUMNS[:2])
        meanings = (record.fields.get("meaning", "") for record in self._records)
        self._notation = Notation(meanings, table.delimiter)

    def read(self) -> None:
        """Into the reading's document and faults. A sheet with no rows gives no mapping."""
        for record in self._records:
            # With a cell unread, the row would pass for one of another sort.
            if not any(record.place.of(name) in self._reading.faults for name in MAPPING_COLUMNS):
                self._read_row(record)

    def _read_row(self, record: Record) -> None:
        cells, place = record
        section, field = key_of(cells.get("section")), key_of(cells.get("field"))
        if section not in ROW_MODELS:
            cause = unknown("section", cells["section"], ROW_MODELS) if section else REQUIRED
            self._reading.fault(place.of("section"), cause)
            return
        self._part(section)
        fields = [*fields_of(section), "where", "time_format"]
        if field not in fields:
            if cells.keys() != {"section"}:
                cause = unknown("field", cells["field"], fields) if field else REQUIRED
                self._reading.fault(place.of("field"), cause)
        elif field == "where":
            if self._has_only(record, "column", "value"):
                self._read_filter(section, record)
        elif field == "time_format":
            if self._has_only(record, "value"):
                self._set([section, field], cells["value"], place, "value")
        else:
            if "column" in cells:
                column = None if _is_null(place, "column") else cells["column"]
                self._set([section, "columns", field], column, place, "column")
            if cells.keys() & {"value", "meaning"}:
                self._read_meaning(section, field, record)

    def _read_filter(self, section: str, record: Record) -> None:
        filters, given = self._part(section, "where"), record.fields["column"]
        column = next((name for name in filters if key_of(name) == key_of(given)), given)
        kept, path = filters.setdefault(column, []), [MAPPING, section, "where", column]
        self._reading.note(path, record.place.of("column"))
        for value in value_of(record.place.cell("value"), Type.LIST, self._notation, None):
            self._reading.note([*path, len(kept)], record.place.of("value"))
            kept.append(value)

    def _read_meaning(self, section: str, field: str, record: Record) -> None:
        cells, place = record
        if "value" not in cells:
            self._reading.fault(place.of("value"), REQUIRED)
        elif "meaning" not in cells:
            cause = f"{REQUIRED}; write {NULL} if the value counts as an empty cell"
            self._reading.fault(place.of("meaning"), cause)
        else:
            self._reading.note([MAPPING, section, "values", field], place.of("field"))
            with self._reading.blaming(place, "meaning"):
                meaning, unit = None, self._reading.unit
                if not _is_null(place, "meaning"):
                    meaning = value_of(place.cell("meaning"), type_of(field), self._notation, unit)
                self._set([section, "values", field, cells["value"]], meaning, place, "meaning")

    def _has_only(self, record: Record, *needed: str) -> bool:
        """Whether it fills these cells after its field, and no others."""
        cells, place = record
        wrong = [name for name in MAPPING_COLUMNS[2:] if (name in cells) != (name in needed)]
        for name in wrong:
            spare = f"must be empty in a row of {quoted(cells['field'])}"
            self._reading.fault(place.of(name), REQUIRED if name in needed else spare)
        return not wrong

    def _set(self, path: list[str], value: Any, place: Place, heading: str) -> None:
        """Rows may repeat each other, as those of one field's values do with its column."""
        owner, name = self._part(*path[:-1]), path[-1]
        if name not in owner:
            owner[name] = value
            self._reading.note([MAPPING, *path], place.of(heading))
            return
        is_same_column = heading == "column" and key_of(owner[name]) == key_of(value)
        if owner[name] != value and not is_same_column:
            cause = f"an earlier row gives {quoted(name)} another {heading}"
            self._reading.fault(place.of(heading), cause)

    def _part(self, *path: str) -> Document:
        part = self._reading.document
        for name in (MAPPING, *path):
            part = part.setdefault(name, {})
        return part


def _is_null(place: Place, heading: str) -> bool:
    return key_of(place.cell(heading)) == NULL
