"""A table's rows as objects, and the way back from a fault in one to its cell."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from fabsched.errors import Fault, InputError, Path, nearest, pointer_to, quoted
from fabsched.files.columns import TIME_TYPES, Type, type_of
from fabsched.files.layout import Layout, layout_of
from fabsched.files.long_rows import ragged_row_warnings, split_rows
from fabsched.files.notation import Notation
from fabsched.files.tables import Cell, Formatted, Row, Table, folded, key_of
from fabsched.files.values import (
    formatted_time_of,
    free_value_of,
    meaning_of,
    pairs_in,
    step_points,
    text_of,
    value_of,
)
from fabsched.schema.fields import MOST_FAULTS
from fabsched.schema.reading import Document
from fabsched.schema.result import Notice
from fabsched.workshops.mapping import TableMapping

NOTED_TYPES = Type.NUMBER, Type.DURATION, Type.POINT, Type.INSTANT
ALSO_METADATA = "wafers"  # Tables had this column in their metadata before it was a field.


class Place(NamedTuple):
    """A row, with the column and the heading of each field. None is the row's main column."""

    table: Table
    row: int
    columns: Mapping[str | None, tuple[int, str]]

    def of(self, name: str | None = None) -> str:
        column, heading = self.columns.get(name) or self.columns.get(None) or (None, name)
        return self.table.place(self.row, column, heading)

    def cell(self, name: str) -> Cell:
        column, _ = self.columns.get(name) or self.columns[None]
        return self.table.spread(self.row, [column])[column]


class Record(NamedTuple):
    fields: Document
    place: Place


class ReadRow(NamedTuple):
    """A row's readable cells, and by field the place and cause of a fault. None is the row's."""

    record: Record
    faults: dict[str | None, tuple[str, str]]

    def blame(self, name: str | None, cause: str) -> None:
        self.faults.setdefault(name, (self.record.place.of(name), cause))


@dataclass
class Reading:
    """A document that is not yet validated, and what the reader has to say of it."""

    document: Document = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    unit: timedelta | None = None
    places: dict[str, Place | str] = field(default_factory=dict)  # by JSON pointer
    faults: dict[str, str] = field(default_factory=dict)  # the cause, by the words for its place

    def fault(self, where: str, cause: str) -> None:
        """Note a mistake that need not stop the reading, unless it is one too many."""
        self.faults.setdefault(where, cause)
        if len(self.faults) >= MOST_FAULTS:
            self.stop_at_faults()

    def stop_at_faults(self) -> None:
        """Leave the block of `gathering`, if there are any."""
        if self.faults:
            raise InputError([])

    @contextmanager
    def blaming(self, place: Place, name: str | None = None) -> Iterator[None]:
        """Turn a ValueError into a fault of the cell."""
        try:
            yield
        except ValueError as error:
            self.fault(place.of(name), str(error))

    @contextmanager
    def gathering(self, validate: Callable[[Document], object] | None = None) -> Iterator[None]:
        """Raise the block's faults together, with what `validate` finds in the other cells."""
        others = []
        try:
            yield
        except InputError as error:  # What was read is too little to validate.
            others = error.errors
        else:
            try:
                if self.faults and validate:
                    validate(self.document)
            except InputError as error:
                blamed = tuple(f"{where}: " for where in self.faults)
                others = [f for f in self.located(error).errors if not f.detail.startswith(blamed)]
        own = [Fault(pointer="", detail=f"{where}: {why}") for where, why in self.faults.items()]
        if own or others:
            raise InputError([*own, *others][:MOST_FAULTS])

    def note(self, path: Path, place: Place | str) -> None:
        """Remember where a part of the document came from."""
        self.places[pointer_to(path)] = place

    def located(self, error: InputError) -> InputError:
        """The same faults, each naming its sheet, row and column."""
        return InputError(map(self._located, error.errors))

    def _located(self, fault: Fault) -> Fault:
        pointer, name = fault.pointer, None
        while pointer and pointer not in self.places:
            pointer, _, name = pointer.rpartition("/")
        if (place := self.places.get(pointer)) is None:
            return fault

        def as_row(found: re.Match[str]) -> str:
            other = self.places.get(f"{pointer.rpartition('/')[0]}/{found[1]}")
            return f"as in row {other.row}" if isinstance(other, Place) else found[0]

        detail = re.sub(r"as in entry (\d+)$", as_row, fault.detail)
        words = place if isinstance(place, str) else place.of(name)
        return Fault(pointer=fault.pointer, detail=f"{words}: {detail}")


def records_of(
    table: Table,
    reading: Reading,
    fields: Collection[str],
    required: Collection[str],
    alias: tuple[str, str] | None = None,
) -> list[Record]:
    """Other columns go to `metadata` if that is a field. `alias` is a heading and its field."""
    if not table.rows:
        return []
    layout, keeps_others = layout_of(table, fields, required, alias), "metadata" in fields
    for heading in _other_columns(layout, layout.numbers()).values():
        if not (key_of(heading) == ALSO_METADATA and ALSO_METADATA in layout.columns):
            reading.warnings.append(_other_column_warning(table, heading, fields, keeps_others))
    records, is_whole = [], True
    for record, faults in rows_of(layout, reading, keeps_others=keeps_others):
        for where, cause in faults.values():
            reading.fault(where, cause)
        is_whole &= None not in faults
        if record.fields:
            records.append(record)
    if not is_whole:  # What refers to the rows that were left out would be blamed for nothing.
        reading.stop_at_faults()
    return records


def rows_of(layout: Layout, reading: Reading, *, keeps_others: bool) -> Iterator[ReadRow]:
    """First those that may have a cell cut in two, then the others that the mapping keeps."""
    table, top, below = layout.table, layout.top, layout.numbers()
    rows = {number: table.spread(number, table.rows[top]) for number in below}
    kinds = {column: type_of(name) for name, (column, _) in layout.columns.items() if name}
    split = [
        (n, rows.pop(n), fault) for n, *fault in split_rows(table, top, below, lambda _: kinds)
    ]
    rows = {number: row for number, row in rows.items() if layout.keeps(row)}
    reading.warnings += ragged_row_warnings(table, top, rows, kinds)
    noted = [column for column, kind in kinds.items() if kind in NOTED_TYPES]
    cells = (row.get(column) for row in rows.values() for column in noted)
    texts = [cell for cell in cells if isinstance(cell, str)]
    for column in (column for column, kind in kinds.items() if kind is Type.STEP_POINTS):
        own = (row.get(column) for row in rows.values())
        texts += [time for cell in own if isinstance(cell, str) for _, time in pairs_in(cell)]
    notation = Notation(texts, table.delimiter)
    readers = [
        (name, column, _cell_reader(name, layout.mapping, notation, reading.unit))
        for name, (column, _) in layout.columns.items()
        if name
    ]
    others = _other_columns(layout, rows) if keeps_others else {}

    def read(number: int, row: Row) -> ReadRow:
        values: Document = {}
        found = ReadRow(Record(values, Place(table, number, layout.columns)), {})
        for name, column, read_cell in readers:
            try:
                if column in row and (value := read_cell(row[column])) is not None:
                    values[name] = value
            except ValueError as error:
                found.blame(name, str(error))
        extra = {others[column]: free_value_of(row[column]) for column in row if column in others}
        if extra and isinstance(given := values.get("metadata", {}), dict):
            values["metadata"] = extra | given
        return found

    for number, row, (where, cause) in split:
        yield ReadRow(read(number, row).record, {None: (where, cause)})
    for number, row in rows.items():
        if (found := read(number, row)).record.fields or found.faults:
            yield found


def _cell_reader(
    name: str, mapping: TableMapping, notation: Notation, unit: timedelta | None
) -> Callable[[Cell], Any]:
    if (given := mapping.values.get(name)) is not None:
        meanings = {folded(word): meaning for word, meaning in given.items()} | given
        return lambda cell: meaning_of(cell, meanings)
    kind = type_of(name)
    if has_steps := kind is Type.STEP_POINTS:
        kind = Type.POINT
    time_format = mapping.time_format if kind in TIME_TYPES and name != "release" else None

    def read(cell: Cell) -> Any:
        if time_format and isinstance(cell, str | int | Formatted):
            return formatted_time_of(text_of(cell), time_format)
        return value_of(cell, kind, notation, unit)

    return partial(step_points, read_point=read) if has_steps else read


def _other_columns(layout: Layout, numbers: Iterable[int]) -> dict[int, str]:
    """The headings of the columns that hold something in these rows, and are no field."""
    header, others = layout.table.rows[layout.top], dict[int, str]()
    known = {
        column for column, heading in layout.columns.values() if key_of(heading) != ALSO_METADATA
    }
    for number in numbers:
        for column in layout.table.spread(number, header).keys() - known - others.keys():
            letter = get_column_letter(column + 1)
            heading = str(free_value_of(header.get(column, f"column {letter}")))
            others[column] = f"{heading} ({letter})" if heading in others.values() else heading
    return dict(sorted(others.items()))


def _other_column_warning(
    table: Table, heading: str, fields: Collection[str], is_kept: bool
) -> Notice:
    fate = "goes to metadata" if is_kept else "is ignored"
    hint = nearest(heading, fields, cutoff=0.7)
    detail = f"{table.title}: unknown column {quoted(heading)} {fate}{hint}"
    return Notice(code="unknown_column", detail=detail)
