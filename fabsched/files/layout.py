"""Where a table's header is, and which column gives which field."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from fabsched.errors import nearest, quoted
from fabsched.files.tables import Cell, Row, Table, folded, key_of, refuse
from fabsched.files.values import text_of
from fabsched.workshops.mapping import TableMapping

MOST_ROWS_ABOVE = 50  # a header
NO_MAPPING = TableMapping()

Columns = dict[str | None, tuple[int, str]]  # by field, its column and that column's heading


@dataclass(frozen=True)
class Layout:
    table: Table
    top: int  # the header's row
    columns: Columns
    mapping: TableMapping
    filters: Mapping[int, set[str]]  # by column, the folded values of the rows to keep

    def numbers(self) -> list[int]:
        """The rows below the header, less the repeats of it that a paged report has."""
        header = self.table.rows[self.top]
        return [n for n, r in self.table.rows.items() if n > self.top and not _repeats(r, header)]

    def keeps(self, row: Row) -> bool:
        """Whether it passes the mapping's `where`."""
        return all(
            folded(word_of(row.get(column, ""))) in kept for column, kept in self.filters.items()
        )


def word_of(cell: Cell) -> str:
    """A cell's text, or nothing if it has none."""
    with suppress(ValueError):
        return text_of(cell)
    return ""


def header_of(table: Table, names: Collection[str]) -> int | None:
    """The first row that has the most of these names. A title may stand above it."""
    top = islice(table.rows.items(), MOST_ROWS_ABOVE)
    counts = {
        number: len({key_of(cell) for cell in row.values()} & {*names}) for number, row in top
    }
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] else None


def named_headings(mapping: TableMapping) -> list[str]:
    """The columns that a table must have for this mapping."""
    by_field = {name: name for name in mapping.values} | mapping.columns
    return list(dict.fromkeys([*filter(None, by_field.values()), *mapping.where]))


def layout_of(
    table: Table,
    fields: Collection[str],
    required: Collection[str],
    alias: tuple[str, str] | None = None,
    mapping: TableMapping = NO_MAPPING,
) -> Layout:
    """`alias` is a heading and its field. A mapping wins over it, and over the fields' names."""
    taken = {key_of(heading) for heading in mapping.columns.values()}
    names = {
        key: name
        for key, name in _own_names(table, fields, alias).items()
        if key not in taken and name not in mapping.columns
    }
    named = named_headings(mapping)
    if (top := header_of(table, [*names, *map(key_of, named)])) is None:
        expected = ", ".join(map(quoted, named or required))
        place = table.place(min(table.rows)) if table.rows else table.title
        refuse(f"{place}: there is no header; it needs the columns {expected}")
    found = dict(_find_named(table, top, named))
    columns = _own_columns(table, top, names)
    columns |= {name: found[heading] for name, heading in mapping.columns.items() if heading}
    if missing := [quoted(name) for name in required if name not in columns]:
        refuse(f"{table.place(top)}: the header has no column {' or '.join(missing)}")
    filters = {found[heading][0]: set(map(folded, kept)) for heading, kept in mapping.where.items()}
    return Layout(table, top, columns, mapping, filters)


def _own_names(
    table: Table, fields: Collection[str], alias: tuple[str, str] | None
) -> dict[str, str]:
    names = {name: name for name in fields} | dict([alias] if alias else [])
    top = islice(table.rows.values(), MOST_ROWS_ABOVE)
    if alias and not any(key_of(cell) in alias for row in top for cell in row.values()):
        names |= {f"{word}_id": alias[1] for word in alias if word != "id"}  # "Lot ID" serves.
    return names


def _find_named(table: Table, top: int, named: list[str]) -> Iterator[tuple[str, tuple[int, str]]]:
    header, keys = table.rows[top], set(map(key_of, named))
    for name in named:
        found = [(c, heading) for c, heading in header.items() if key_of(heading) == key_of(name)]
        if not found:
            spare = [word_of(cell) for cell in header.values() if key_of(cell) not in keys]
            cause = f"the header has no column {quoted(name)}, which the mapping names"
            refuse(f"{table.place(top)}: {cause}{nearest(name, spare)}")
        if len(found) > 1:
            refuse(f"{table.place(top, *found[1])}: the table has this column twice")
        yield name, found[0]


def _own_columns(table: Table, top: int, names: Mapping[str, str]) -> Columns:
    columns: Columns = {}
    keys = {key_of(heading) for heading in table.rows[top].values()}
    for column, heading in table.rows[top].items():
        name = names.get(key := key_of(heading))
        if name is None or (name != key and name in keys):  # The field's own name wins.
            continue
        if name in columns:
            refuse(f"{table.place(top, column, heading)}: the table has this column twice")
        columns[name] = column, heading
    return columns


def _repeats(row: Row, header: Row) -> bool:
    return all(column in row and key_of(row[column]) == key_of(header[column]) for column in header)
