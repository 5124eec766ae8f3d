"""Clock times that can be read, but that seldom mean what their writer meant."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from fabsched.errors import Path, pointer_to, quoted
from fabsched.schema.fields.instants import is_bare_date
from fabsched.schema.result import Notice

DEADLINES = ("due", "start_by")
# Databases write "no date" as year 1, 1753, 1899, 1900, 1970 or 9999.
REAL_YEARS = range(1971, 9000)
FAR = timedelta(days=30)


def doubt_about(name: str, written: Any, instant: datetime) -> Notice | None:
    """A warning on the clock time of one field, if it needs one."""
    if instant.year not in REAL_YEARS:
        detail = (
            f"{quoted(str(written))} looks like a placeholder; leave it out if there is no date"
        )
        return Notice(code="placeholder_date", detail=detail)
    if name in (*DEADLINES, "end") and is_bare_date(written):
        day = instant.date()
        detail = f"{day} means the start of that day; for its end, write {day + timedelta(1)} 00:00"
        return Notice(code="date_without_time", detail=detail)
    return None


def first_of_many(doubts: list[tuple[Path, Notice]]) -> Notice:
    """One warning for doubts of one sort, which points at the first."""
    (path, first), *others = doubts
    more = f" (and {len(others)} more like it)" if others else ""
    return Notice(code=first.code, detail=f"{pointer_to(path)}: {first.detail}{more}")


class DoubtfulDates:
    """Gathers the doubts about an instance's clock times into one warning of each sort."""

    def __init__(self, origin: datetime | None) -> None:
        self._origin = origin
        self._doubts: dict[tuple[str, str], list[tuple[Path, Notice]]] = defaultdict(list)
        self._deadlines: list[datetime] = []

    def note(self, path: Path, written: Any, instant: datetime) -> None:
        name = str(path[-1])
        if doubt := doubt_about(name, written, instant):
            self._doubts[doubt.code, name].append((("instance", *path), doubt))
        if name in DEADLINES and instant.year in REAL_YEARS:
            self._deadlines.append(instant)

    def warnings(self) -> Iterator[Notice]:
        yield from map(first_of_many, self._doubts.values())
        if (origin := self._origin) and self._deadlines:
            distance = min(abs(deadline - origin) for deadline in self._deadlines)
            if distance > FAR:
                nearest = f"the nearest due or start_by is {distance.days:,} days from it"
                detail = f"/instance/origin: the schedule starts on {origin.date()}, but {nearest}"
                yield Notice(code="origin_far", detail=detail)
