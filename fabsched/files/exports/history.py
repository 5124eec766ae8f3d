"""Tables of the past: a history of visits, and one of outages."""

from collections.abc import Collection
from datetime import timedelta, tzinfo
from typing import Generic, NamedTuple

from fabsched.errors import InputError, quoted
from fabsched.files.layout import NO_MAPPING, header_of, layout_of, named_headings
from fabsched.files.one_table import one_table
from fabsched.files.records import Reading, ReadRow, rows_of
from fabsched.files.tables import Table, key_of, refuse
from fabsched.schema.reading import ModelT, parse
from fabsched.workshops.mapping import TableMapping

_UNREAD = ("metadata", "release")  # No policy looks at the first, and a history has no origin.


class PastRows(NamedTuple, Generic[ModelT]):
    """Each row is either read or faulty."""

    read: list[tuple[str, ModelT]]  # with the words for its place
    faulty: list[tuple[str | None, str]]  # the field at fault, and the place and cause
    notices: list[str]  # about the file as a whole


class PastTable(NamedTuple, Generic[ModelT]):
    """What a table should hold."""

    model: type[ModelT]
    sheet: str
    required: Collection[str]
    other_names: str = ""  # what to do if its columns have them

    def read(
        self, data: bytes, name: str, mapping: TableMapping, zone: tzinfo, unit: timedelta
    ) -> PastRows[ModelT]:
        """From a CSV file or a workbook. Raises InputError if the whole table is of no use."""
        reading = Reading(unit=unit)
        table = one_table(data, name, self.sheet, reading.warnings, mapping)
        if _has_all(table, self.required) and not _has_all(table, named_headings(mapping)):
            mapping = NO_MAPPING  # It is the service's own table, and not the MES's.
        fields = [field for field in self.model.model_fields if field not in _UNREAD]
        try:
            layout = layout_of(table, fields, self.required, mapping=mapping)
        except InputError as error:
            if mapping != NO_MAPPING or not self.other_names or _has_all(table, self.required):
                raise
            refuse(f"{error.errors[0].detail}. {self.other_names}")
        found = PastRows[ModelT]([], [], [])
        rows = rows_of(layout, reading, keeps_others=False)
        for row in sorted(rows, key=lambda row: row.record.place.row):
            lot = row.record.fields.get("lot")
            subject = f", lot {quoted(str(lot))}" if lot else ""
            if entry := self._entry_of(row, zone):
                found.read.append((table.place(row.record.place.row) + subject, entry))
            else:
                field, (where, cause) = next(iter(row.faults.items()))
                found.faulty.append((field, f"{where}{subject}: {cause}"))
        found.notices.extend(notice.detail for notice in reading.warnings)
        if others := len(layout.numbers()) - len(found.read) - len(found.faulty):
            found.notices.append(f"{table.title}: {others:,} rows are blank or fail the `where`")
        return found

    def _entry_of(self, row: ReadRow, zone: tzinfo) -> ModelT | None:
        if not row.faults:
            try:
                return parse(self.model, row.record.fields, {"zone": zone})
            except InputError as error:
                for fault in error.errors:
                    row.blame(fault.pointer.split("/")[1] if fault.pointer else None, fault.detail)
        return None


def _has_all(table: Table, headings: Collection[str]) -> bool:
    keys = set(map(key_of, headings))
    top = header_of(table, keys)
    return keys <= set(map(key_of, table.rows[top].values() if top else ()))
