"""Writes requests, workshops and results as Excel workbooks and CSV files."""

from app.spreadsheets.results import result_csv, result_workbook
from app.spreadsheets.workbooks import XLSX
from app.spreadsheets.writing import is_definition, write_folder, write_workbook

__all__ = [
    "XLSX",
    "is_definition",
    "result_csv",
    "result_workbook",
    "write_folder",
    "write_workbook",
]
