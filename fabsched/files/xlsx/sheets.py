"""A workbook's sheets as tables."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from fabsched.errors import InputError, quoted
from fabsched.files.tables import MOST_COLUMNS, Cell, Row, Table, Unreadable, refuse, trimmed
from fabsched.files.xlsx.numbers import GENERAL, formats_by_style, iso_cell, number_cell
from fabsched.files.xlsx.package import Package, elements
from fabsched.schema.result import Notice

MOST_MERGED_CELLS = 5_000_000
_TRUE = ("1", "true")
_RECALCULATE = "open the workbook in Excel and save it"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# Formatting can leave a million such rows, and this drops them far faster than a parser.
_BLANK_ROW = re.compile(
    rb"<row r=[^<>/]*+(?:/>|>(?:\s*+<c [^<>/]*+(?:/>|></c>))*+\s*+</row>)",
)


def workbook_tables(
    data: bytes, choose: Callable[[list[str]], Mapping[str, int | None]], warnings: list[Notice]
) -> dict[str, Table]:
    """By name, the sheets that `choose` picks among all, each with the most rows it may have."""
    try:
        book = _Workbook(Package(data), warnings)
        return {name: book.table(name, most) for name, most in choose(list(book.sheets)).items()}
    except InputError:
        raise
    except Exception as error:  # A damaged file can raise nearly anything.
        refuse(
            f"this is not a sound .xlsx file ({quoted(str(error))}); save it from Excel as .xlsx"
        )


class _Workbook:
    def __init__(self, package: Package, warnings: list[Notice]) -> None:
        self._package, self._warnings = package, warnings
        main = dict(package.links("").values())["officeDocument"]
        links = package.links(main)
        self.sheets: dict[str, str] = {}  # the part of each, by name
        self._epoch, self._is_calculated = WINDOWS_EPOCH, True
        for parent, tag, attributes, _ in elements(package.read(main)):
            if parent == "sheets":
                [link] = (links[value] for key, value in attributes.items() if key.endswith(":id"))
                if link.kind == "worksheet":
                    self.sheets[_text(attributes["name"])] = link.part
            elif tag == "workbookPr" and attributes.get("date1904") in _TRUE:
                self._epoch = MAC_EPOCH
            elif tag == "calcPr":
                self._is_calculated = (
                    attributes.get("fullCalcOnLoad") not in _TRUE
                    and attributes.get("calcOnSave", "1") in _TRUE
                )
        if not self.sheets:
            raise ValueError("it has no sheet")
        self._parts = dict(links.values())
        self._formats = self._read_formats()
        self._strings, self._unread_strings = list[str](), self._read_strings()

    def table(self, name: str, most_rows: int | None) -> Table:
        table, merged = Table(f"sheet {quoted(name)}", {}), []
        row: Row = {}
        number, column = 0, -1
        stored, is_formula, first_formula = "", False, None
        xml = _BLANK_ROW.sub(b"", self._package.read(self.sheets[name]))
        for parent, tag, attributes, text in elements(xml):
            if tag == "v" or (tag == "t" and parent != "rPh"):  # rPh is a pronunciation guide.
                stored = stored + text if parent == "r" else text
            elif tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if column in row or column >= MOST_COLUMNS:
                    raise ValueError(f"{name} has a cell out of place")
                if (cell := self._cell(attributes, stored, is_formula)) != "":
                    row[column] = cell
                    if is_formula and not (first_formula or isinstance(cell, Unreadable)):
                        first_formula = row, column
                stored, is_formula = "", False
            elif tag == "f" and parent == "c":
                is_formula = True
            elif tag == "row" and parent == "sheetData":
                number = int(float(attributes.get("r", number + 1)))
                if row and table.rows.setdefault(number, row) is not row:
                    raise ValueError(f"{name} has row {number} twice")
                table.limit_rows(most_rows)
                row, column = {}, -1
            elif tag == "mergeCell":
                merged.append(attributes["ref"])
        if first_formula and not self._is_calculated:
            number = next(n for n, cells in table.rows.items() if cells is first_formula[0])
            detail = (
                f"{table.place(number, first_formula[1])}: the workbook was saved without "
                f"calculating, so the values of its formulas may be out of date; {_RECALCULATE}"
            )
            self._warnings.append(Notice(code="stale_formula", detail=detail))
        _fill_merged(table, merged)
        return Table(table.title, dict(sorted(table.rows.items())), merged=table.merged)

    def _cell(self, attributes: Mapping[str, str], stored: str, is_formula: bool) -> Cell:
        """An empty cell is ""."""
        kind = attributes.get("t", "n")
        if is_formula:
            # A program that cannot calculate stores nothing, or 0. Excel may well store "".
            if not self._is_calculated and stored in ("0", "0.0"):
                return Unreadable(f"its formula has not been calculated; {_RECALCULATE}")
            if not stored and (kind != "str" or not self._is_calculated):
                return Unreadable(f"its formula has no stored value; {_RECALCULATE}")
        if kind in ("str", "inlineStr") or not stored.strip():
            return _text(stored)
        if kind == "s":
            return self._string(int(stored))
        if kind == "b":
            return stored.strip() in _TRUE
        if kind == "e":
            return Unreadable(f"it shows the error {quoted(stored)}")
        read = iso_cell if kind == "d" else number_cell
        try:
            return read(stored, self._formats.get(attributes.get("s", "0"), GENERAL), self._epoch)
        except ValueError:
            return Unreadable(f"it holds {quoted(stored)} where a number or a date should be")

    def _read_formats(self) -> dict[str, str]:
        with suppress(ValueError, ExpatError, BadZipFile):
            if "styles" not in self._parts:
                return {}
            formats = formats_by_style(self._package.read(self._parts["styles"]))
            return {str(style): code for style, code in enumerate(formats)}
        detail = "the workbook's styles are damaged, so its dates and times are read as numbers"
        self._warnings.append(Notice(code="damaged_styles", detail=f"{detail}; {_RECALCULATE}"))
        return {}

    def _string(self, index: int) -> str:
        """Strings are read as they are needed, so that a sheet that is too long is refused soon."""
        self._strings += islice(self._unread_strings, max(0, index + 1 - len(self._strings)))
        return self._strings[index]

    def _read_strings(self) -> Iterator[str]:
        runs = []
        for parent, tag, _, text in elements(self._package.read(self._parts["sharedStrings"])):
            if tag == "t" and parent != "rPh":
                runs.append(text)
            elif tag == "si":
                yield _text("".join(runs))
                runs.clear()


def _text(stored: str) -> str:
    """_x000A_ is a line feed, and two such escapes may be the halves of one character."""
    if "_x" in stored:
        halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), stored)
        stored = halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return trimmed(stored.replace("\r\n", "\n"))


def _fill_merged(table: Table, ranges: list[str]) -> None:
    """A cell that spans several rows speaks for each of them.

    Its columns are only noted, since a title or a heading that spans several is still one.
    """
    count = 0
    for span in ranges:
        left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(span))
        if (value := table.rows.get(top, {}).get(left - 1)) is not None:
            for number in islice(range(top, bottom + 1), len(table.rows) + 1):
                if number in table.rows:
                    table.rows[number][left - 1] = value
                    table.merged.setdefault(number, []).append(range(left - 1, right))
                    if (count := count + abs(right - left) + 1) > MOST_MERGED_CELLS:
                        refuse(f"{table.title} has over {MOST_MERGED_CELLS:,} merged cells")
