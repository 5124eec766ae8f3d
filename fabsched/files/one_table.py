"""The table in a file that should hold just one: a CSV file, or a sheet of a workbook."""

from fabsched.errors import quoted
from fabsched.files.csv_files import csv_table
from fabsched.files.decoding import decoded
from fabsched.files.layout import NO_MAPPING, header_of, named_headings
from fabsched.files.signatures import looks_like_workbook
from fabsched.files.tables import Table, key_of, refuse
from fabsched.files.xlsx.sheets import workbook_tables
from fabsched.schema.result import Notice
from fabsched.workshops.events.sections import MOST_ENTRIES
from fabsched.workshops.mapping import TableMapping


def one_table(
    data: bytes, name: str, sheet: str, warnings: list[Notice], mapping: TableMapping = NO_MAPPING
) -> Table:
    """Of several sheets, the one named `sheet`, or else the one with the mapping's columns."""
    return choose_table(tables_in(data, name, sheet, warnings, mapping), sheet, mapping)


def tables_in(
    data: bytes, name: str, sheet: str, warnings: list[Notice], mapping: TableMapping
) -> list[Table]:
    """Those that may be meant. There is at least one."""
    if not looks_like_workbook(data):
        text = decoded({name: data}, warnings)[name]
        return [csv_table(name, text, MOST_ENTRIES, named_headings(mapping))]

    def choose(names: list[str]) -> dict[str, int | None]:
        return dict.fromkeys([n for n in names if key_of(n) == sheet] or names, MOST_ENTRIES)

    filled = [table for table in workbook_tables(data, choose, warnings).values() if table.rows]
    return filled or [Table(name, {})]


def choose_table(tables: list[Table], sheet: str, mapping: TableMapping) -> Table:
    """A database's export often has a second sheet, with the query."""
    keys = list(map(key_of, named_headings(mapping)))
    fitting = [table for table in tables if header_of(table, keys)] or tables
    if len(fitting) > 1:
        refuse(f"the workbook has several sheets; give the right one the name {quoted(sheet)}")
    return fitting[0]
