"""Writes .xlsx files."""

import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from fabsched.errors import quoted
from fabsched.files.tables import Formatted, Table, refuse

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LONGEST_CELL = 32_767  # characters, as in Excel

Sheet = tuple[Sequence[str], Sequence[Sequence[object]]]  # a header and its rows


def workbook_bytes(sheets: Mapping[str, Sheet], is_text: Callable[[str], bool]) -> bytes:
    """Columns whose heading `is_text` get the text format, so that Excel keeps a typed 007."""
    for name, (header, rows) in sheets.items():
        for number, row in enumerate(rows, 2):
            for heading, value in zip(header, row, strict=True):
                if isinstance(value, str) and len(value) > LONGEST_CELL:
                    place = Table(f"sheet {quoted(name)}", {}).place(number, heading=heading)
                    refuse(
                        f"{place}: Excel holds {LONGEST_CELL:,} characters a cell; use CSV or JSON"
                    )
    book, bold = openpyxl.Workbook(write_only=True), Font(bold=True)
    for name, (header, rows) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for index, heading in enumerate(header):
            column = sheet.column_dimensions[get_column_letter(index + 1)]
            widest = max(_width(row[index]) for row in [header, *rows[:100]])
            column.width = min(widest + 3, 50)
            column.number_format = "@" if is_text(heading) else "General"
        headings = [_written(sheet, heading, is_text=False) for heading in header]
        for cell in headings:
            cell.font = bold
        sheet.append(headings)
        texts = list(map(is_text, header))
        for row in rows:
            sheet.append([_written(sheet, *pair) for pair in zip(row, texts, strict=True)])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _width(value: object) -> int:
    return len(f"{value.number} unit" if isinstance(value, Formatted) else str(value))


def _written(sheet: Any, value: object, is_text: bool) -> Any:
    if isinstance(value, Formatted):
        cell = WriteOnlyCell(sheet, value.number)
        cell.number_format = value.format
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.data_type = "s"  # Otherwise "=1+1" would be a formula, and "#N/A" an error.
    if is_text:
        cell.number_format = "@"
    return cell
