"""How an export would be read, shown before anything changes."""

from pydantic import BaseModel

from fabsched.errors import InputError
from fabsched.files.exports.entries import KEYS
from fabsched.files.exports.proposals import (
    Column,
    columns_of,
    fitting_time_formats,
    likely_header,
    proposed_mapping,
    timed_columns,
    times_needing_format,
)
from fabsched.files.exports.snapshots import Destination, export_of
from fabsched.files.exports.vocabulary import proposed_states, section_in
from fabsched.files.layout import NO_MAPPING, Layout, word_of
from fabsched.files.one_table import choose_table, tables_in
from fabsched.files.records import Reading
from fabsched.files.tables import Table, refuse
from fabsched.formats.kinds import ROUTES_NEED_AREA
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.reading import Document
from fabsched.schema.result import Notice
from fabsched.workshops.events.fields import ROUTE_FIELDS
from fabsched.workshops.mapping import Section, TableMapping

MOST_VALUES = 200  # of a column
MOST_ROWS = 50  # in each list


class ColumnView(BaseModel):
    heading: str
    values: dict[str, int]  # the commonest, with their counts in the whole table
    distinct: int
    states: dict[str, str]  # what its values would mean as states


class Preview(BaseModel):
    section: Section
    is_named: bool  # The file's name tells its section.
    fields: list[str]
    required: list[str]
    columns: list[ColumnView]
    mapping: TableMapping
    is_proposed: bool
    proposal: TableMapping | None = None  # in place of a mapping that refuses the table
    read: dict[str, str] = {}  # by field, the column that gives it
    words: dict[str, dict[str, int]] = {}  # by field, its commonest values in the rows kept
    time_sample: str | None = None  # a time that needs a format
    time_formats: list[str] = []  # that fit the mapped columns; of several, the user must choose
    unexplained: dict[str, list[str]] = {}  # by field, the values that need a meaning
    refusals: list[str] = []  # With any, the rest is empty.
    notices: list[str] = []
    used: int = 0
    rows: list[Document] = []
    filtered_out: int = 0
    skipped: int = 0
    skipped_rows: list[str] = []
    leaving: int = 0  # of the workshop's lots


def preview_of(data: bytes, name: str, to: Destination, mapping: TableMapping | None) -> Preview:
    """By this mapping, or the workshop's, or else a proposed one. An unreadable file raises."""
    section, notices = to.section, list[Notice]()
    mapping = mapping or to.workshop.definition.mapping.of(section)
    tables = tables_in(data, name, section, notices, mapping or NO_MAPPING)
    table = max(tables, key=lambda table: len(table.rows))
    if not table.rows:
        refuse(f"{name} is empty")
    top = likely_header(table)
    columns = columns_of(table, top, [number for number in table.rows if number > top])
    preview = Preview(
        section=section,
        is_named=section_in(name) == section,
        fields=to.fields,
        required=KEYS[section],
        columns=[_view_of(column, section) for column in columns],
        mapping=mapping or proposed_mapping(columns, section, to.workshop),
        is_proposed=mapping is None,
    )
    try:
        named = {*preview.mapping.columns, *preview.mapping.values}
        if not (to.workshop.is_area or named.isdisjoint(ROUTE_FIELDS)):
            refuse(ROUTES_NEED_AREA)
        _describe_reading(preview, choose_table(tables, section, preview.mapping), to)
    except InputError as error:
        preview.refusals = [fault.detail for fault in error.errors]
        if mapping:
            preview.proposal = proposed_mapping(columns, section, to.workshop)
    preview.notices[:0] = [notice.detail for notice in notices]
    return preview


def _view_of(column: Column, section: Section) -> ColumnView:
    values = dict(column.words.most_common(MOST_VALUES))
    return ColumnView(
        heading=column.heading,
        values=values,
        distinct=len(column.words),
        states=proposed_states(section, values),
    )


def _describe_reading(preview: Preview, table: Table, to: Destination) -> None:
    mapping = preview.mapping
    layout = to.layout(table, mapping)
    kept = [number for number in layout.numbers() if layout.keeps(table.rows[number])]
    by_number = {column.number: column for column in columns_of(table, layout.top, kept)}
    read = {name: by_number[number] for name, (number, _) in layout.columns.items() if name}
    timed = timed_columns(read)
    preview.time_formats = fitting_time_formats(timed)
    preview.time_sample = next(iter(times_needing_format(timed)), None)
    preview.read = {name: column.heading for name, column in read.items()}
    preview.words = {name: dict(one.words.most_common(MOST_VALUES)) for name, one in read.items()}
    preview.unexplained = _unexplained(layout, to)
    export = export_of(table, mapping, to)
    preview.notices = [notice.detail for notice in export.notices]
    preview.used, preview.rows = len(export.used), export.used[:MOST_ROWS]
    preview.skipped, preview.skipped_rows = len(export.skipped), export.skipped[:MOST_ROWS]
    preview.filtered_out = len(layout.numbers()) - len(kept)
    if to.section == "lots":
        known, unchanged = to.state().lots(), export.snapshot.get("unchanged_lots", ())
        preview.leaving = len(known.difference(unchanged, (row["lot"] for row in export.used)))


def _unexplained(layout: Layout, to: Destination) -> dict[str, list[str]]:
    """Only where a row is skipped for it: a waiting lot's machine, for one, is never read."""
    rows = to.rows(layout, Reading(unit=TIME_UNITS[to.workshop.time_unit]))
    found = {}
    for name in layout.mapping.values:
        column, _ = layout.columns[name]
        faulty = (layout.table.rows[row.record.place.row] for row in rows if name in row.faults)
        if words := dict.fromkeys(filter(None, (word_of(row.get(column, "")) for row in faulty))):
            found[name] = list(words)[:MOST_VALUES]
    return found
