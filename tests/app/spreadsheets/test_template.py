"""The template, filled in as its instructions say."""

import io
from datetime import datetime

import openpyxl
import pytest

import fabsched
from fabsched.files.reading import read_workbook
from tests.app.harness import EXAMPLES


@pytest.fixture
def book():
    return openpyxl.load_workbook(EXAMPLES / "template.xlsx")


def replace(sheet, *rows):
    sheet.delete_rows(2, sheet.max_row)
    for number, row in enumerate(rows, 2):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column, value)


def solved(book):
    """Each lot's row, if all are placed with no warning."""
    book.save(content := io.BytesIO())
    reading = read_workbook(content.getvalue())
    result = fabsched.solve(reading.document["instance"], {"method": "search", "iterations": 2000})
    assert not (reading.warnings or result.warnings or result.unscheduled)
    return {row.lot: row for row in result.schedule}


def test_it_opens_at_its_instructions_and_solves_as_it_is(book):
    assert (book.active.title, len(book.sheetnames)) == ("Instructions", 9)
    assert len(solved(book)) == 10


def test_only_the_machines_and_the_lots_need_be_replaced(book):
    replace(book["machines"], ["ASML 1", "gate"], ["ASML 2", "contact, implant"])
    replace(book["lots"], ["007", "gate", 600], ["8", "implant", datetime(2027, 3, 3, 6)])
    starts = {lot: (row.machine, row.start) for lot, row in solved(book).items()}
    assert starts["007"] == ("ASML 1", 600)
    assert starts["8"] == ("ASML 2", 1440)


def test_the_examples_of_the_optional_sheets_can_be_typed_in(book):
    for name, words in book["Instructions"].values:
        if name in book.sheetnames and " | " in words:
            replace(book[name], words.rpartition(": ")[2].split(" | "))
    assert all(book[name]["A2"].value for name in book.sheetnames)
    book["families"]["F2"] = "R-gate-1"
    assert solved(book)["A4101"].reticle == "R-gate-1"


def test_it_can_be_changed_for_furnaces(book):
    book["settings"]["B2"] = "diffusion"
    for cell, value in zip(book["machines"]["D"], ["capacity", 4, 4, 4], strict=True):
        cell.value = value
    book["families"].delete_cols(3, 4)
    assert all(row.batch is not None for row in solved(book).values())


def test_it_can_be_changed_for_several_steps(book):
    book["settings"]["B2"], book["lots"]["B1"] = "area", "route"
    replace(book["lots"], ["L1", "flow"])
    steps = [["flow", 10, "gate"], ["flow", 20, "contact", 5]]
    typed = {"routes": steps, "queue_times": [["flow", 10, 20, 60]]}
    for name, words in book["Instructions"].values:
        if name in typed:
            book.create_sheet(name).append(words.rpartition(": ")[2].split(" | "))
            replace(book[name], *typed[name])
    assert solved(book)["L1"].step == "20"
