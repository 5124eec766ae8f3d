"""Requests, lots and results as Excel workbooks and CSV files."""

from app.spreadsheets.reading import read_folder, read_lots, read_rows, read_workbook
from app.spreadsheets.records import Reading
from app.spreadsheets.results import result_csv, result_workbook
from app.spreadsheets.workbooks import XLSX
from app.spreadsheets.writing import write_folder, write_workbook

__all__ = [
    "XLSX",
    "Reading",
    "read_folder",
    "read_lots",
    "read_rows",
    "read_workbook",
    "result_csv",
    "result_workbook",
    "write_folder",
    "write_workbook",
]
