"""From an export to the snapshot that it stands for, in one workshop."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import NamedTuple, cast

from fabsched.errors import Fault, InputError, quoted
from fabsched.files.exports.entries import KEYS, entries_of, fit_to_route, layout_for
from fabsched.files.exports.proposals import unread_column_warnings, unread_states
from fabsched.files.layout import NO_MAPPING, Layout
from fabsched.files.one_table import one_table
from fabsched.files.records import Reading, ReadRow
from fabsched.files.tables import Table, refuse
from fabsched.schema.fields import LONGEST_ID, MOST_FAULTS
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.reading import Document, parse
from fabsched.schema.result import Notice
from fabsched.workshops import State, Workshop
from fabsched.workshops.events.sections import Entry, repeats
from fabsched.workshops.intake import entry_faults
from fabsched.workshops.mapping import ROW_MODELS, Section, TableMapping, fields_of

MOST_NAMED_ROWS = 500  # so that a receipt has room for its other warnings


class Destination(NamedTuple):
    """What a table is read for. Few tables need the state, which is slow to load."""

    workshop: Workshop
    section: Section
    at: datetime
    state: Callable[[], State]

    @property
    def reads_wafers(self) -> bool:
        """Whether wafers take time anywhere in the workshop."""
        return bool(self.workshop.definition.instance.longest_wafer_times())

    @property
    def fields(self) -> list[str]:
        """Those that a column can give."""
        return fields_of(self.section, has_routes=self.workshop.is_area)

    def layout(self, table: Table, mapping: TableMapping) -> Layout:
        """Where the table has them."""
        return layout_for(
            table,
            self.section,
            mapping,
            reads_wafers=self.reads_wafers,
            has_routes=self.workshop.is_area,
        )

    def rows(self, layout: Layout, reading: Reading) -> list[ReadRow]:
        """As entries that are yet to be validated."""
        rows = entries_of(layout, self.section, reading)
        for row in rows if self.workshop.is_area else ():
            fit_to_route(row, self.workshop)
        return rows


@dataclass
class Export:
    """A table as it was read."""

    snapshot: Document  # It lacks an id.
    used: list[Document]
    skipped: list[str]  # for each row, its place and the cause
    notices: list[Notice]  # about the file as a whole

    @property
    def warnings(self) -> list[Notice]:
        details = self.skipped[:MOST_NAMED_ROWS]
        if (more := len(self.skipped) - len(details)) > 0:
            details.append(f"{more:,} more rows were skipped")
        return [*self.notices, *(Notice(code="row_skipped", detail=one) for one in details)]


def count_skipped(details: list[str]) -> int:
    """The rows that an export's `row_skipped` warnings stand for."""
    if len(details) <= MOST_NAMED_ROWS:
        return len(details)
    return MOST_NAMED_ROWS + int(details[-1].split()[0].replace(",", ""))


def read_export(data: bytes, name: str, to: Destination) -> Export:
    """A CSV file or a workbook, by the workshop's mapping. Raises InputError if it is refused."""
    mapping, notices = to.workshop.definition.mapping.of(to.section), list[Notice]()
    export = export_of(
        one_table(data, name, to.section, notices, mapping or NO_MAPPING), mapping, to
    )
    export.notices[:0] = notices
    return export


def export_of(table: Table, mapping: TableMapping | None, to: Destination) -> Export:
    """With a mapping, a row that cannot be used is skipped. With none, it refuses the table."""
    workshop, section = to.workshop, to.section
    reading = Reading(unit=TIME_UNITS[workshop.time_unit])
    layout = to.layout(table, mapping or NO_MAPPING)
    _refuse_unread_states(layout, to)
    rows = to.rows(layout, reading)
    if mapping and _is_cut_short(layout) and rows and rows[-1].record.place.row == max(table.rows):
        rows[-1].faults.clear()
        rows[-1].blame(None, "the file ends in the middle of this row")
    _validate(rows, to, stops_early=mapping is None)
    bad = [row for row in rows if row.faults]
    if mapping is None and bad:
        causes = (f"{where}: {cause}" for row in bad for where, cause in row.faults.values())
        raise InputError(Fault(pointer="", detail=one) for one in islice(causes, MOST_FAULTS))
    used = [row.record.fields for row in rows if not row.faults]
    snapshot = {"type": "snapshot", "at": to.at.isoformat(), "from_table": True, section: used}
    if section == "lots" and (unchanged := sorted(set(filter(None, map(_lot_of, bad))))):
        snapshot["unchanged_lots"] = unchanged
    notices = reading.warnings
    if mapping is None:
        notices += unread_column_warnings(layout, section, to.fields)
    return Export(snapshot, used, [_why_skipped(row, section) for row in bad], notices)


def _refuse_unread_states(layout: Layout, to: Destination) -> None:
    """Such a table would make every running and held lot wait."""
    if to.section != "lots" or "state" in layout.columns or not (column := unread_states(layout)):
        return
    state = to.state()
    if state.running or any(v.is_held for visits in state.waiting.values() for v in visits):
        refuse(
            f"{layout.table.place(layout.top, *column)}: it looks like the lots' states, and the "
            'table has no column "state", so all running and held lots would become waiting; '
            "name this column in the workshop's mapping"
        )


def _is_cut_short(layout: Layout) -> bool:
    """Whether the last line of a CSV file is unfinished, and alone in having too few cells."""
    *others, last = [w for number, w in layout.table.widths.items() if number >= layout.top] or [0]
    return not layout.table.ends_its_line and last < min(others, default=0)


def _validate(rows: list[ReadRow], to: Destination, *, stops_early: bool) -> None:
    """Add to each row's faults what validation and the workshop find."""
    valid: list[tuple[ReadRow, Entry]] = []
    faulty = 0
    for row in rows:
        if entry := _entry_of(row, to, hints=faulty < MOST_FAULTS):
            valid.append((row, entry))
        elif (faulty := faulty + 1) >= MOST_FAULTS and stops_early:
            break
    for index, cause in repeats(entry for _, entry in valid):
        valid[index][0].blame(None, cause)


def _entry_of(row: ReadRow, to: Destination, *, hints: bool) -> Entry | None:
    if None in row.faults:  # Its cells may be in the wrong columns.
        return None
    try:
        entry = parse(ROW_MODELS[to.section], row.record.fields, {"zone": to.workshop.zone})
    except InputError as error:
        if not row.faults:  # A cell that could not be read would be blamed again as missing.
            for fault in error.errors:
                row.blame(fault.pointer.split("/")[1] if fault.pointer else None, fault.detail)
        return None
    for path, cause in entry_faults(entry, to.workshop, to.at, hints=hints):
        row.blame(str(path[0]), cause)
    return None if row.faults else cast(Entry, entry)


def _lot_of(row: ReadRow) -> str | None:
    lot = row.record.fields.get("lot")
    return lot if isinstance(lot, str) and len(lot) <= LONGEST_ID else None


def _why_skipped(row: ReadRow, section: str) -> str:
    (where, cause), *_ = row.faults.values()
    key = KEYS[section][0]
    subject = row.record.fields.get(key)
    return f"{where}{f', {key} {quoted(str(subject))}' if subject else ''}: {cause}"
