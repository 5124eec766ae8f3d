"""Reads and writes .xlsx files."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries

from app.signatures import COMPOUND_FILE, ZIP
from app.spreadsheets.tables import Cell, Formatted, Table, Unreadable, refuse, trimmed
from fabsched import InputError
from fabsched.errors import quoted

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MOST_UNPACKED_MIB = 64
MOST_CELLS = 5_000_000  # of a sheet, with the empty ones that lie before or above a full one
LONGEST_CELL = 32_767  # characters, as in Excel
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_NO_VALUE = Unreadable("its formula has no stored value; open the workbook in Excel and save it")

# It warns of each feature that it would drop on saving, and we only read.
warnings.filterwarnings("ignore", module=r"openpyxl\.")

Sheet = tuple[Sequence[str], Sequence[Sequence[object]]]  # a header and its rows


def workbook_tables(data: bytes, choose: Callable[[list[str]], list[str]]) -> dict[str, Table]:
    """The sheets that `choose` picks among the names of all, by name."""
    if data.startswith(COMPOUND_FILE):
        refuse("this is an .xls file, or a workbook with a password; save it as a plain .xlsx file")
    if not data.startswith(ZIP):
        refuse("this is not a workbook; save it from Excel as an .xlsx file")
    try:
        unpacked = _unpacked(data)
        book = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
        names = choose([sheet.title for sheet in book.worksheets])
        return {name: _table(book[name], unpacked) for name in names}
    except InputError:
        raise
    except Exception as error:  # A damaged file makes the library raise nearly anything.
        refuse(
            f"this is not a sound .xlsx file ({quoted(str(error))}); save it from Excel as .xlsx"
        )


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


def _unpacked(data: bytes) -> io.BytesIO:
    """A copy with no compression, so that a part that lies about its size can grow no further."""
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        parts = packed.infolist()
        if sum(part.file_size for part in parts) > MOST_UNPACKED_MIB * 2**20:
            refuse(f"the workbook unpacks to more than the limit of {MOST_UNPACKED_MIB} MiB")
        if "mimetype" in packed.namelist():
            refuse("this is an OpenDocument file; save it as an .xlsx file")
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as plain:
            for part in {part.filename: part for part in parts}.values():
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    refuse("the workbook is not packed as Excel packs it; save it from Excel")
                with packed.open(part) as source:
                    plain.writestr(part.filename, source.read(part.file_size + 1))
    return copy


def _table(sheet: Any, unpacked: io.BytesIO) -> Table:
    table, blanks = Table(f"sheet {quoted(sheet.title)}", {}), set()
    for cell in _cells(sheet):
        if (value := _value(cell)) is not None:
            table.rows.setdefault(cell.row, {})[cell.column - 1] = value
        elif cell.data_type != "n":  # A formula may well give empty text.
            blanks.add((cell.row, cell.column))
    # The library's quick mode reports neither merged cells nor, with values, formulas.
    with sheet._get_source() as source:
        xml = source.read()
    if _FORMULA.search(xml):
        formulas = openpyxl.load_workbook(unpacked, read_only=True, keep_links=False)[sheet.title]
        for cell in _cells(formulas):
            if cell.data_type == "f" and (cell.row, cell.column) not in blanks:
                table.rows.setdefault(cell.row, {}).setdefault(cell.column - 1, _NO_VALUE)
    _fill_merged(table, _MERGED.findall(xml))
    return Table(table.title, dict(sorted(table.rows.items())), merged=table.merged)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    count = 0
    for row in sheet.iter_rows():
        _limit_cells(f"sheet {quoted(sheet.title)}", count := count + len(row) + 1)
        yield from (cell for cell in row if hasattr(cell, "row"))


def _limit_cells(title: str, count: int) -> None:
    if count > MOST_CELLS:
        refuse(f"{title} spans more than the limit of {MOST_CELLS:,} cells")


def _value(cell: Any) -> Cell:
    if cell.data_type == "e":
        return Unreadable(f"it shows the error {quoted(str(cell.value))}")
    if isinstance(value := cell.value, str):
        return trimmed(value.replace("_x000D_", "")) or None
    is_formatted = type(value) in (int, float) and cell.number_format not in ("General", "@")
    return Formatted(value, cell.number_format) if is_formatted else value


def _fill_merged(table: Table, ranges: list[bytes]) -> None:
    """A cell that spans several rows speaks for each of them.

    Its columns are only noted, since a title or a heading that spans several is still one.
    """
    count = 0
    for span in ranges:
        left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(span.decode()))
        if (value := table.rows.get(top, {}).get(left - 1)) is not None:
            for number in islice(range(top, bottom + 1), len(table.rows) + 1):
                if number in table.rows:
                    table.rows[number][left - 1] = value
                    table.merged.setdefault(number, []).append(range(left - 1, right))
                    _limit_cells(table.title, count := count + abs(right - left) + 1)
