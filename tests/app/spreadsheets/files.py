"""Small workbooks and tables to read."""

import io
import zipfile
from datetime import time

import openpyxl

from fabsched.files.exports.entries import entries_of, layout_for
from fabsched.files.layout import NO_MAPPING
from fabsched.files.one_table import one_table
from fabsched.files.records import Reading
from fabsched.files.sources import read_content

SHEETS = {
    "Settings": [["A bay"], [], ["Name", "Value"], ["Kind", "Lithography"], ["Time limit", 2]],
    "Families": [["Family", "Processing Time"], ["a", 10], [7, time(1, 30)]],
    "Machines": [["Machine"], ["m1"], ["m2"]],
    "Qualifications": [["Who runs what"], [None, "a", 7], ["m1", "x", 1], ["m2", 0]],
    "Lots": [["Lot", "Family", "Weight"], ["L1", "a", 2], ["L2", 7.0]],
}


def read_lots(data, name):
    """As far as a table can be read with no workshop."""
    reading = Reading()
    layout = layout_for(one_table(data, name, "lots", reading.warnings), "lots", NO_MAPPING)
    with reading.gathering():
        rows = entries_of(layout, "lots", reading)
        for where, cause in (fault for row in rows for fault in row.faults.values()):
            reading.fault(where, cause)
    reading.document["lots"] = [row.record.fields for row in rows]
    return reading


def lots(text):
    return read_lots(text if isinstance(text, bytes) else text.encode(), "wip.csv").document["lots"]


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (SHEETS | sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book["Lots"])
    book.save(content := io.BytesIO())
    return content.getvalue()


def request(data):
    return read_content(data).request()


def repacked(data, name, change):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as out,
    ):
        for part in old.namelist():
            out.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return new.getvalue()
