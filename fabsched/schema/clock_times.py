"""Turns an instance's clock times into numbers from its origin, before its fields are read."""

from datetime import date, datetime, timedelta, tzinfo
from typing import Any

from fabsched.errors import Path, quoted
from fabsched.schema.doubtful_dates import DoubtfulDates
from fabsched.schema.fields import read_in_zone, read_timestamp, refuse, zone_named
from fabsched.schema.fields.amounts import DECIMAL_NUMBER
from fabsched.schema.frames import is_empty_cell
from fabsched.schema.result import Notice

BY_STEP = object()  # a point for each of some steps
# The fields that may hold a clock time. True means that one before the origin is taken as 0.
POINTS: dict[str, Any] = {
    "horizon": False,
    "lots": {
        "release": True,
        "due": False,
        "start_by": False,
        "short_batch_from": False,
        "finished": BY_STEP,
    },
    "reticles": {"available_at": True},
    "machines": {
        "available_at": True,
        "downtime": {"start": False, "end": False},
        "qualifications": {"last_start_at": False},
    },
}


def is_clock_time(value: Any) -> bool:
    """Whether a value is meant as a timestamp: a date, or any text that is not a number."""
    is_text = isinstance(value, str) and not DECIMAL_NUMBER.fullmatch(value.strip())
    return is_text or isinstance(value, date)


def with_numbers_for_clock_times(
    instance: dict[str, Any], unit: timedelta
) -> tuple[dict[str, Any], list[Notice]]:
    """A copy of the document, and warnings. Any other fault is left for its field to report."""
    try:
        zone = None if instance.get("timezone") is None else zone_named(instance["timezone"])
    except ValueError as error:
        refuse([(("timezone",), str(error))])
    try:
        origin = None if instance.get("origin") is None else read_in_zone(instance["origin"], zone)
    except ValueError as error:
        refuse([(("origin",), str(error))])
    converter = _Converter(origin, zone, unit)
    converted = converter.convert(instance, POINTS, ())
    refuse(converter.faults)
    return converted | {"origin": origin}, list(converter.doubts.warnings())


def rows_with_numbers(rows: Any, origin: datetime | None, zone: str | None, unit: timedelta) -> Any:
    """The rows of a schedule, whose `start` and `end` may be clock times too."""
    converter = _Converter(origin, zone_named(zone) if zone else None, unit)
    converted = converter.convert({"rows": rows}, {"rows": {"start": False, "end": False}}, ())
    refuse((path[1:], detail) for path, detail in converter.faults)
    return converted["rows"]


class _Converter:
    def __init__(self, origin: datetime | None, zone: tzinfo | None, unit: timedelta) -> None:
        self._origin, self._zone, self._unit = origin, zone, unit
        self.faults: list[tuple[Path, str]] = []
        self.doubts = DoubtfulDates(origin)

    def convert(self, given: dict[str, Any], points: dict[str, Any], path: Path) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for name, inner in points.items():
            if (value := given.get(name)) is None or type(value) in (int, float):
                continue
            if is_empty_cell(value):
                changes[name] = None
            elif inner is BY_STEP:
                if isinstance(value, dict):
                    changes[name] = self.convert(value, dict.fromkeys(value, False), (*path, name))
            elif not isinstance(inner, dict):
                try:
                    changes |= self._read(given, (*path, name), inner)
                except ValueError as error:
                    self.faults.append(((*path, name), str(error)))
            elif isinstance(value, list | tuple) and set(map(type, value)) != {str}:
                changes[name] = [
                    self.convert(member, inner, (*path, name, index))
                    if isinstance(member, dict)
                    else member
                    for index, member in enumerate(value)
                ]
        return given | changes if changes else given

    def _read(self, given: dict[str, Any], path: Path, starts_at_zero: bool) -> dict[str, Any]:
        name: Any = path[-1]
        value, is_field = given[name], "finished" not in path  # A step may have any name.
        if is_field and name == "last_start_at":
            if given.get("idle_time") is not None:
                raise ValueError("says what idle_time says; give only one of them")
            if (time := self._from_origin(path, value)) > 0:
                raise ValueError("is after the origin")
            return {"idle_time": -time, "last_start_at": None}
        if not is_clock_time(value):
            return {}
        try:
            read_timestamp(value)
        except ValueError:
            examples = "a number such as 1200 or 7.5, nor a timestamp such as 2026-03-01T06:00:00Z"
            raise ValueError(f"{quoted(value)} is not {examples}") from None
        if (time := self._from_origin(path, value)) < 0 and is_field and name == "horizon":
            raise ValueError("is before the origin")
        return {name: max(time, 0) if starts_at_zero else time}

    def _from_origin(self, path: Path, value: Any) -> float:
        instant = read_in_zone(value, self._zone)
        if self._origin is None:
            raise ValueError("is a clock time, so the instance needs an origin")
        self.doubts.note(path, value, instant)
        return round((instant - self._origin) / self._unit, 3)
