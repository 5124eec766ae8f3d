"""A table's rows as objects, and the way back from a fault in one to its cell."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import islice
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from fabsched.errors import Fault, InputError, Path, pointer_to, quoted, unknown
from fabsched.files.columns import Type, type_of
from fabsched.files.long_rows import ragged_row_warnings, split_rows
from fabsched.files.notation import Notation
from fabsched.files.tables import Cell, Row, Table, key_of, refuse
from fabsched.files.values import free_value_of, value_of
from fabsched.schema.fields import MOST_FAULTS
from fabsched.schema.reading import Document
from fabsched.schema.result import Notice

MOST_ROWS_ABOVE = 50  # a header
NOTED_TYPES = Type.NUMBER, Type.DURATION, Type.POINT, Type.INSTANT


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


def header_of(table: Table, names: Collection[str]) -> int | None:
    """The first row that has the most of these names. A title may stand above it."""
    top = islice(table.rows.items(), MOST_ROWS_ABOVE)
    counts = {
        number: len({key_of(cell) for cell in row.values()} & {*names}) for number, row in top
    }
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] else None


def records_of(
    table: Table,
    reading: Reading,
    fields: Collection[str],
    required: Collection[str],
    alias: tuple[str, str] | None = None,
) -> list[Record]:
    """Other columns go to `metadata` if that is a field. `alias` is a heading and its field."""
    names = {name: name for name in fields} | dict([alias] if alias else [])
    if alias:
        headings = {
            key_of(cell)
            for row in islice(table.rows.values(), MOST_ROWS_ABOVE)
            for cell in row.values()
        }
        if headings.isdisjoint(alias):  # Then "Lot ID" serves.
            names |= {f"{word}_id": alias[1] for word in alias if word != "id"}
    if not table.rows:
        return []
    if (top := header_of(table, names)) is None:
        expected = ", ".join(map(quoted, required))
        refuse(
            f"{table.place(min(table.rows))}: there is no header; it needs the columns {expected}"
        )
    header = table.rows[top]
    columns = _columns(table, top, names, required)
    below = [n for n, row in table.rows.items() if n > top and not _repeats(row, header)]
    rows = {number: table.spread(number, header) for number in below}
    types = {column: (name, type_of(name)) for name, (column, _) in columns.items() if name}
    kinds = {column: kind for column, (_, kind) in types.items()}
    for number, where, cause in split_rows(table, top, below, lambda _: kinds):
        reading.fault(where, cause)
        del rows[number]
    is_whole = len(rows) == len(below)
    reading.warnings += ragged_row_warnings(table, top, rows, kinds)
    others = _other_columns(table, top, rows, set(kinds))
    keeps_others = "metadata" in fields
    for heading in others.values():
        reading.warnings.append(_other_column_warning(table, heading, fields, keeps_others))
    noted = [column for column, kind in kinds.items() if kind in NOTED_TYPES]
    cells = (row.get(column) for row in rows.values() for column in noted)
    notation = Notation((cell for cell in cells if isinstance(cell, str)), table.delimiter)
    records = []
    for number, row in rows.items():
        place, values = Place(table, number, columns), {}
        for column, (name, kind) in types.items():
            if column in row:
                with reading.blaming(place, name):
                    values[name] = value_of(row[column], kind, notation, reading.unit)
        extra = {others[column]: free_value_of(row[column]) for column in row if column in others}
        if extra and keeps_others and isinstance(given := values.get("metadata", {}), dict):
            values["metadata"] = extra | given
        if values:
            records.append(Record(values, place))
    if not is_whole:  # What refers to the rows that were left out would be blamed for nothing.
        reading.stop_at_faults()
    return records


def _repeats(row: Row, header: Row) -> bool:
    return all(column in row and key_of(row[column]) == key_of(header[column]) for column in header)


def _columns(
    table: Table, top: int, names: Mapping[str, str], required: Collection[str]
) -> dict[str | None, tuple[int, str]]:
    columns: dict[str | None, tuple[int, str]] = {}
    keys = {key_of(heading) for heading in table.rows[top].values()}
    for column, heading in table.rows[top].items():
        name = names.get(key := key_of(heading))
        if name is None or (name != key and name in keys):  # The field's own name wins.
            continue
        if name in columns:
            refuse(f"{table.place(top, column, heading)}: the table has this column twice")
        columns[name] = column, heading
    if missing := [quoted(name) for name in required if name not in columns]:
        refuse(f"{table.place(top)}: the header has no column {' or '.join(missing)}")
    return columns


def _other_columns(
    table: Table, top: int, rows: Mapping[int, Row], known: set[int]
) -> dict[int, str]:
    """The headings of the columns that hold something, and are no field."""
    header, others = table.rows[top], dict[int, str]()
    for row in rows.values():
        for column in row.keys() - known - others.keys():
            letter = get_column_letter(column + 1)
            heading = str(free_value_of(header.get(column, f"column {letter}")))
            others[column] = f"{heading} ({letter})" if heading in others.values() else heading
    return dict(sorted(others.items()))


def _other_column_warning(
    table: Table, heading: str, fields: Collection[str], is_kept: bool
) -> Notice:
    fate = "goes to metadata" if is_kept else "is ignored"
    words, _, hint = unknown("column", heading, fields).partition("; did you mean ")
    detail = f"{table.title}: {words} {fate}" + (f"; did you mean {hint}" if hint else "")
    return Notice(code="unknown_column", detail=detail)
