"""Writes requests, workshops and results as Excel workbooks and CSV files."""

from app.spreadsheets.results import report_workbook, result_csv, result_workbook
from app.spreadsheets.workbooks import XLSX
from app.spreadsheets.writing import history_csv, is_definition, write_folder, write_workbook

__all__ = [
    "XLSX",
    "history_csv",
    "is_definition",
    "report_workbook",
    "result_csv",
    "result_workbook",
    "write_folder",
    "write_workbook",
]
