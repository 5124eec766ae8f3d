"""Timestamps."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Annotated, Any

from pydantic import BeforeValidator

from fabsched.schema.frames import is_empty_cell

# `datetime.fromisoformat` takes any character after the date, and skips text before the offset.
_TIMESTAMP = re.compile(
    r"""
    (?P<date> \d{4}-\d\d-\d\d | \d{8} | \d{4}-W\d\d(?:-\d)? | \d{4}W\d{2,3} )
    (?:
        (?: [T_/@] | [ ]+ | (?<=\d{8})(?=\d{6}) )
        (?P<hour>\d\d)
        (?: (?P<colon>:?) (?P<minute>\d\d)
            (?: (?P=colon) (?P<second>\d\d) (?: [.,] (?P<fraction>\d+) )? )?
        )?
        (?: [ ]* (?P<half>[AP]M) )?
        (?: [ ]* (?P<offset> Z | UTC | GMT | [+-]\d\d (?: :?[0-5]\d ){0,2} ) )?
    )?
    """,
    re.VERBOSE | re.ASCII,
)
_NOT_A_TIMESTAMP = "must be a timestamp such as 2026-03-01T06:00:00Z"


def read_timestamp(value: Any) -> datetime:
    """With a fixed offset or none: sums in a zone that changes its clocks would go wrong."""
    if isinstance(value, datetime) and not is_empty_cell(value):
        offset = value.utcoffset()
        return value if offset is None else value.replace(tzinfo=timezone(offset), fold=0)
    if type(value) is date:
        return datetime.combine(value, time())
    if not (isinstance(value, str) and (parts := _TIMESTAMP.fullmatch(value.strip().upper()))):
        raise ValueError(_NOT_A_TIMESTAMP)
    try:
        return datetime.combine(date.fromisoformat(parts["date"]), _time_of_day(parts))
    except ValueError:
        raise ValueError(_NOT_A_TIMESTAMP) from None


def is_bare_date(value: Any) -> bool:
    """Whether it is written as a date with no time of day."""
    parts = isinstance(value, str) and _TIMESTAMP.fullmatch(value.strip().upper())
    return type(value) is date or bool(parts and not parts["hour"])


def _time_of_day(parts: re.Match[str]) -> time:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    microsecond = int((parts["fraction"] or "")[:6].ljust(6, "0"))
    offset = _offset(parts["offset"]) if parts["offset"] else timedelta()
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour on a 12-hour clock")
        hour = hour % 12 + (12 if parts["half"] == "PM" else 0)
    # A leap second ends an hour. It stays in its own day, after all that came before it.
    if second == 60 and (minute - offset // timedelta(minutes=1)) % 60 == 59:
        second, microsecond = 59, 999_999
    return time(hour, minute, second, microsecond, timezone(offset) if parts["offset"] else None)


def _offset(text: str) -> timedelta:
    hours, minutes, seconds, *_ = [*map(int, re.findall(r"\d\d", text)), 0, 0, 0]
    size = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return -size if text.startswith("-") else size


def _read_instant(value: Any) -> datetime:
    if (instant := read_timestamp(value)).tzinfo is None:
        raise ValueError("needs an offset, such as Z or +01:00")
    try:
        instant.astimezone(UTC)
    except OverflowError:
        raise ValueError(_NOT_A_TIMESTAMP) from None
    return instant


Instant = Annotated[datetime, BeforeValidator(_read_instant)]
