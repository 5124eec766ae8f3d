"""What a workbook's number stands for. Only its format tells a date or a time from a quantity."""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel, to_excel
from pydantic import TypeAdapter

from fabsched.files.tables import Cell, Formatted, PastMidnight, Unreadable
from fabsched.files.xlsx.package import elements

GENERAL, DATE, TIME, ELAPSED = "General", "yyyy-mm-dd", "h:mm:ss", "[h]:mm:ss"
# East Asian and Thai Excel have further built-in formats (ECMA-376 part 1, 18.8.30).
# 34, 35, 55 and 56 are times in Chinese and dates elsewhere, which the number's size tells apart.
BUILT_IN: dict[int, str] = {
    **BUILTIN_FORMATS,
    **dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 75), 81], DATE),
    **dict.fromkeys([32, 33, 34, 35, 55, 56, 75, 76, 78, 80], TIME),
    77: f"{DATE} {TIME}",
    79: ELAPSED,
}
LONGEST_TIME_DAYS = 1000  # A larger number that shows as a time of day has a date in it.
LONGEST_FORMAT = 255  # characters, as in Excel
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|;.*')
_ISO_VALUE = TypeAdapter[datetime | time | timedelta](datetime | time | timedelta)


def formats_by_style(styles_xml: bytes) -> list[str]:
    """Fonts, fills and the like are not read, so their flaws do no harm."""
    formats, used = {str(number): code for number, code in BUILT_IN.items()}, []
    for parent, tag, attributes, _ in elements(styles_xml):
        if parent == "numFmts" and "formatCode" in attributes:
            formats[attributes.get("numFmtId", "")] = attributes["formatCode"][:LONGEST_FORMAT]
        elif parent == "cellXfs" and tag == "xf":
            used.append(attributes.get("numFmtId", "0"))
    return [formats.get(number) or GENERAL for number in used]


def number_cell(text: str, number_format: str, epoch: datetime) -> Cell:
    number = int(text) if text.lstrip("-").isdigit() else float(text)
    if number_format in (GENERAL, "@"):
        return number
    has_date, has_time, is_elapsed = _parts_shown(number_format)
    if not (has_date or has_time or is_elapsed):
        return Formatted(number, number_format)
    try:
        if is_elapsed:
            return from_excel(number, timedelta=True)
        if not has_date and number < LONGEST_TIME_DAYS and not 0 <= round(number, 8) < 1:
            return PastMidnight(from_excel(number, timedelta=True))
        value = from_excel(number, epoch)
    except (OverflowError, ValueError):
        return Unreadable(f"{text} is too large for its date format; format the cell as a number")
    if isinstance(value, datetime) and value.time() == time() and not (has_date and has_time):
        return value.date()
    return value


def iso_cell(text: str, number_format: str, epoch: datetime) -> Cell:
    """Strict Open XML spells out a date, a time or a duration."""
    value = _ISO_VALUE.validate_python(text)
    if isinstance(value, datetime):
        value, usual = value.replace(tzinfo=None), f"{DATE} {TIME}" if "T" in text else DATE
    else:
        usual = TIME if isinstance(value, time) else ELAPSED
    shown_as = number_format if any(_parts_shown(number_format)) else usual
    number = to_excel(value, epoch)  # type: ignore[no-untyped-call]
    return number_cell(str(number), shown_as, epoch)


@lru_cache(256)
def _parts_shown(number_format: str) -> tuple[bool, bool, bool]:
    """Whether it shows a date, a time of day, and elapsed time."""
    codes = _LITERALS.sub("", number_format).lower()
    has_time = "h" in codes or "s" in codes
    has_date = "d" in codes or "y" in codes or (is_date_format(codes) and not has_time)
    return has_date, has_time, is_timedelta_format(number_format)
