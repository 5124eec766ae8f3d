"""What a cell means in a column of some type. Each function raises ValueError with the cause."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from fabsched.errors import InputError, quoted
from fabsched.files.columns import Type
from fabsched.files.escapes import from_cell
from fabsched.files.notation import Notation
from fabsched.files.tables import Cell, Formatted, PastMidnight, Unreadable, folded, trimmed
from fabsched.files.xlsx.number_formats import shown
from fabsched.schema.fields import read_number, read_timestamp
from fabsched.schema.reading import read_json

YES = {"true", "yes", "y", "x", "1", "\u2713", "\u2714", "wahr", "ja", "vrai", "oui"}
NO = {"false", "no", "n", "0", "-", "falsch", "nein", "faux", "non"}
EXACT_BELOW = 10**15  # Excel keeps fifteen digits of a number.
_HOURS_MINUTES_SECONDS = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d)")
_TIME_OF_DAY = re.compile(r"\d\d?(?::\d\d){1,2}(?: ?[AP]M)?", re.IGNORECASE)
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?\W+\d")
_CLOCK_CODES = re.compile(r"[\sT,_-]*%[HI](?:.*%[MSfpz])?\s*")
_BETWEEN_PAIRS = re.compile(r"[;\r\n]|,(?=[^,;=]*=)")  # Other commas are part of a time.
_AS_TEXT = "format the column as text, and type it again"


def value_of(cell: Cell, kind: Type, notation: Notation, unit: timedelta | None) -> Any:
    """`unit` is the time unit, if it is known. What is left as text, validation judges later."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    match kind:
        case Type.TEXT:
            return text_of(cell)
        case Type.FLAG:
            return flag_of(cell)
        case Type.LIST:
            return _list(cell)
        case Type.JSON:
            return _json(cell if isinstance(cell, str) else text_of(cell))
        case Type.STEP_POINTS:
            return step_points(cell, lambda point: value_of(point, Type.POINT, notation, unit))
    if isinstance(cell, str):
        return _from_text(cell, kind, notation, unit)
    if isinstance(cell, date):
        if kind not in (Type.POINT, Type.INSTANT):
            raise ValueError("Excel has made a date of it; format the cell as a number")
        return _timestamp(cell)
    if isinstance(cell, PastMidnight):
        cell = cell.span if kind is Type.DURATION else _time_of_day(cell)
    if isinstance(cell, time) and kind is Type.DURATION:
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta) and kind in (Type.DURATION, Type.POINT):
        return _in_units(cell, unit)
    if isinstance(cell, time | timedelta):
        needed = "a number" if kind is Type.NUMBER else "the date too"
        raise ValueError(f"{cell} is a time of day; give {needed}")
    return cell.number if isinstance(cell, Formatted) else cell


def meaning_of(cell: Cell, meanings: Mapping[str, Any]) -> Any:
    """By a mapping's `values`, which has each word as it was given and also folded."""
    word = text_of(cell)
    if (key := word if word in meanings else folded(word)) not in meanings:
        raise ValueError(f"the mapping gives no meaning for {quoted(word)}")
    return meanings[key]


def formatted_time_of(text: str, time_format: str) -> str:
    """Excel adds or drops seconds, and a year that is first or a named month cannot be misread."""
    with suppress(ValueError):  # First, as %Y%m%d%H%M would find a time of day in 20261112.
        return datetime.strptime(text, _CLOCK_CODES.sub("", time_format)).date().isoformat()
    has_seconds = ":%S" in time_format
    other = time_format.replace(":%S", "") if has_seconds else time_format.replace(":%M", ":%M:%S")
    for pattern in (time_format, other):
        with suppress(ValueError):
            return datetime.strptime(text, pattern).isoformat()
    with suppress(ValueError):
        read_timestamp(text)
        return text
    with suppress(ValueError):
        if not _DAY_OR_MONTH_FIRST.match(text) and (iso := Notation((), None).timestamp(text)):
            return iso
    raise ValueError(f"{quoted(text)} is not in the mapping's time_format, {time_format}")


def free_value_of(cell: Cell) -> Any:
    """Of a column that goes to metadata."""
    if isinstance(cell, str) and cell.startswith(("{", "[")):
        with suppress(ValueError):
            return _json(cell)
    if isinstance(cell, Unreadable):
        return None
    if isinstance(cell, PastMidnight):
        return str(_time_of_day(cell))
    if isinstance(cell, Formatted):
        return text_of(cell) if re.fullmatch("00+", cell.format) else cell.number
    if isinstance(cell, date):
        return _timestamp(cell)
    return str(cell) if isinstance(cell, time | timedelta) else cell


def text_of(cell: Cell) -> str:
    """An id that Excel took for a number is what the cell shows."""
    if isinstance(cell, str):
        return from_cell(cell)
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, date | time | timedelta | PastMidnight):
        raise ValueError(f"Excel has made a date or a time of it; {_AS_TEXT}")
    number, shown_as = cell if isinstance(cell, Formatted) else (cell, "")
    if abs(number) >= EXACT_BELOW or re.search(r"E[+-]0|%", shown_as):
        raise ValueError(
            f"Excel has made the number {number} of it, and lost its spelling; {_AS_TEXT}"
        )
    return shown(number, shown_as)


def flag_of(cell: Cell) -> bool:
    word = text_of(cell.number if isinstance(cell, Formatted) else cell).lower()
    if word not in YES | NO:
        raise ValueError(f"{quoted(word)} is neither yes nor no; write x, 1 or TRUE, or nothing")
    return word in YES


def _list(cell: Cell) -> Any:
    if not isinstance(cell, str):
        return [text_of(cell)]
    if cell.startswith(("[", "{")) and cell.endswith(("]", "}")):
        with suppress(ValueError):  # An id may stand in brackets too.
            return parsed if isinstance(parsed := _json(cell), list) else [parsed]
    return [from_cell(name) for name in map(trimmed, re.split(r"[,;\r\n]", cell)) if name]


def pairs_in(text: str) -> list[tuple[str, str]]:
    """Of `10 = -15; 20 = -5`. The name is empty where there is only a value."""
    parts = (part.rpartition("=") for part in _BETWEEN_PAIRS.split(text) if trimmed(part))
    return [(trimmed(name), trimmed(value)) for name, _, value in parts]


def step_points(cell: Cell, read_point: Callable[[Cell], Any]) -> Any:
    """By step, or just one point if the cell names no step."""
    if isinstance(cell, str) and cell.startswith("{"):
        return _json(cell)
    form = "write a step and its time as in 10 = -15; 20 = 2026-03-01 06:00"
    if not isinstance(cell, str) or "=" not in cell:
        try:
            return read_point(cell)
        except ValueError as error:
            raise ValueError(f"{error}; or {form}") from None
    points = dict(pairs := pairs_in(cell))
    if not all(map(all, pairs)):
        raise ValueError(f"{quoted(cell)} lacks a step or a time; {form}")
    if len(points) < len(pairs):
        raise ValueError(f"{quoted(cell)} has a step twice")
    return {from_cell(n): read_point(text) for n, text in points.items()}


def _json(text: str) -> Any:
    try:
        return read_json(text.encode(errors="backslashreplace"))
    except InputError as error:
        raise ValueError(f"must hold JSON: {error}") from None


def _from_text(text: str, kind: Type, notation: Notation, unit: timedelta | None) -> Any:
    if kind in (Type.POINT, Type.INSTANT) and (timestamp := notation.timestamp(text)):
        return timestamp
    if kind is Type.INSTANT:
        return text
    if kind is Type.DURATION and (parts := _HOURS_MINUTES_SECONDS.fullmatch(text)):
        hours, minutes, seconds = map(int, parts.groups())
        return _in_units(timedelta(hours=hours, minutes=minutes, seconds=seconds), unit)
    number = notation.number(text)
    with suppress(ValueError):
        return read_number(number)
    if kind is Type.POINT:
        _check_timestamp(text)
    return text


def _check_timestamp(text: str) -> None:
    """Validation would stop at such a cell, before it has looked at any number."""
    if _TIME_OF_DAY.fullmatch(text):
        raise ValueError(f"{quoted(text)} is a time of day; give the date too")
    try:
        read_timestamp(text)
    except ValueError:
        examples = "a number such as 1200 or 7.5, nor a timestamp such as 2026-03-01 06:00"
        raise ValueError(f"{quoted(text)} is not {examples}") from None


def _timestamp(cell: date) -> str:
    """Excel counts in fractions of a day, which can leave 06:00 a millisecond short."""
    if isinstance(cell, datetime) and cell.microsecond >= 998_000 and cell.year < 9999:
        cell = cell.replace(microsecond=0) + timedelta(seconds=1)
    return cell.isoformat()


def _time_of_day(cell: PastMidnight) -> time:
    return (datetime.min + cell.span % timedelta(days=1)).time()


def _in_units(duration: timedelta, unit: timedelta | None) -> float:
    if unit is None:
        raise ValueError(f"{duration} is a time; give a number in the time unit")
    return read_number(round(duration / unit, 3))
