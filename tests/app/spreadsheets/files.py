"""Small workbooks and tables to read."""

import io
import zipfile
from datetime import time

import openpyxl

from fabsched.files.reading import read_lots
from fabsched.files.sources import read_content

SHEETS = {
    "Settings": [["A bay"], [], ["Name", "Value"], ["Kind", "Lithography"], ["Time limit", 2]],
    "Families": [["Family", "Processing Time"], ["a", 10], [7, time(1, 30)]],
    "Machines": [["Machine"], ["m1"], ["m2"]],
    "Qualifications": [["Who runs what"], [None, "a", 7], ["m1", "x", 1], ["m2", 0]],
    "Lots": [["Lot", "Family", "Weight"], ["L1", "a", 2], ["L2", 7.0]],
}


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
