"""Deadlines and ends of windows that were written as a date with no time."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from fabsched.errors import Path
from fabsched.schema.doubtful_dates import DEADLINES, doubt_about, first_of_many
from fabsched.schema.fields.instants import is_bare_date, read_timestamp
from fabsched.schema.result import Notice
from fabsched.workshops.clock import known_end

_LOT, _WINDOW = dict.fromkeys(DEADLINES), {"end": None}
_MACHINES = {"machines": {"downtime": _WINDOW}}
_EVENT = {**_LOT, **_MACHINES, "lots": _LOT, "windows": _WINDOW}
# The fields of an event, a definition or a what-if that lead to such a date.
_PLACES: dict[str, Any] = {**_EVENT, "instance": _MACHINES, "events": _EVENT}


def bare_date_warnings(written: Any, at: datetime) -> list[Notice]:
    """Of a valid event, definition or what-if, as it was sent. A "never" needs none."""
    by_field = defaultdict(list)
    for path, text in _bare_dates(written, _PLACES, ()):
        name, day = str(path[-1]), read_timestamp(text).replace(tzinfo=UTC)
        doubt = doubt_about(name, text, day)
        if doubt and doubt.code == "date_without_time" and known_end(day, at):
            by_field[name].append((path, doubt))
    return [first_of_many(doubts) for doubts in by_field.values()]


def _bare_dates(value: Any, places: dict[str, Any], path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _bare_dates(item, places, (*path, index))
    elif isinstance(value, dict):
        for name, inner in places.items():
            if name not in value:
                continue
            if inner:
                yield from _bare_dates(value[name], inner, (*path, name))
            elif is_bare_date(value[name]):
                yield (*path, name), value[name]
