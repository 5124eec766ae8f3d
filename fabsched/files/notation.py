"""Numbers and dates as people write them. Where one cell leaves doubt, its table may settle it."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date

from fabsched.errors import quoted

MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
_TIME = r"(?:(?:,? +|T)(?P<time>\d\d?[:.]\d\d.*))?"
_DATES = [
    re.compile(pattern + _TIME, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_SHORT_YEAR = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d" + _TIME)
_EITHER_ORDER = _DATES[2]


class Notation:
    """One table's decimal mark and order of day and month, as far as its cells show them."""

    def __init__(self, texts: Iterable[str], delimiter: str | None) -> None:
        self._delimiter, self._marks, self._orders = delimiter, set[str](), set[str]()
        for text in map(_plain, set(texts)):
            if mark := _sure_decimal_mark(text):
                self._marks.add(mark)
            elif found := _EITHER_ORDER.fullmatch(text):
                self._orders |= {part for part in ("first", "second") if int(found[part]) > 12}

    def number(self, text: str) -> str:
        """With a decimal point and no grouping. What is no number comes back as it is."""
        plain = _plain(text)
        mark = _sure_decimal_mark(plain)
        if mark is None and (grouped := _GROUPED.fullmatch(plain)):
            mark = self._decimal_mark(text, grouped[1])
        if mark is None:
            return plain
        return plain.replace("." if mark == "," else ",", "").replace(",", ".")

    def timestamp(self, text: str) -> str | None:
        """In ISO form, or None if it is in none of the forms that we know."""
        plain = _plain(text)
        if _SHORT_YEAR.fullmatch(plain):
            raise ValueError(
                f"{quoted(text)} is ambiguous with a short year; write it as 2026-03-04"
            )
        if (found := next(filter(None, (d.fullmatch(plain) for d in _DATES)), None)) is None:
            return None
        parts = found.groupdict()
        if "first" in parts:
            parts["day"], parts["month"] = self._day_and_month(
                text, found["first"], found["second"]
            )
        try:
            month = parts["month"].lower()
            number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
            year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
            day = date(year, number, int(parts["day"])).isoformat()
        except ValueError:
            raise ValueError(f"{quoted(text)} is no date of the calendar") from None
        return f"{day}T{_clock(parts['time'])}" if parts["time"] else day

    def _decimal_mark(self, text: str, separator: str) -> str:
        """For a number such as 1,234. Semicolons part the cells where the comma is decimal."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if not self._marks and separator == ("," if self._delimiter == ";" else "."):
            return separator
        whole, fraction = text.replace(separator, ""), text.replace(separator, ".")
        raise ValueError(f"{quoted(text)} is ambiguous; write {whole} or {fraction}0")

    def _day_and_month(self, text: str, first: str, second: str) -> tuple[str, str]:
        own = {"first"} if int(first) > 12 else {"second"} if int(second) > 12 else self._orders
        if len(own) != 1 and int(first) != int(second):
            cause = "either number could be the month; write the year first, as in 2026-03-04"
            raise ValueError(f"{quoted(text)} is ambiguous: {cause}")
        return (first, second) if "first" in own else (second, first)


def _plain(text: str) -> str:
    """With ordinary digits, minus and spaces, and no spaces that group digits."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return re.sub(r"[ '\u2019]", "", text) if _SPACED.fullmatch(text) else text


def _clock(text: str) -> str:
    """6:30 and 6.30 as 06:30."""
    text = re.sub(r"^\d\d?\.\d\d(?:\.\d\d)?(?!\d)", lambda found: found[0].replace(".", ":"), text)
    return re.sub(r"^(\d):", r"0\1:", text)


def _sure_decimal_mark(text: str) -> str | None:
    if grouped := _GROUPED.fullmatch(text):
        is_doubtful = len(re.findall("[.,]", text)) == 1
        return None if is_doubtful else "." if grouped[1] == "," else ","
    return decimal[1] if (decimal := _DECIMAL.fullmatch(text)) else None
