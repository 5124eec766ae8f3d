"""Turns an instance's clock times into numbers from its origin, before its fields are read."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

from fabsched.errors import Path, quoted
from fabsched.schema.fields import read_in_zone, read_timestamp, refuse, zone_named
from fabsched.schema.fields.amounts import DECIMAL_NUMBER

# The fields that may hold a clock time. True means that one before the origin is taken as 0.
POINTS: dict[str, Any] = {
    "horizon": False,
    "lots": {"release": True, "due": False, "start_by": False, "short_batch_from": False},
    "reticles": {"available_at": True},
    "machines": {
        "available_at": True,
        "downtime": {"start": False, "end": False},
        "qualifications": {"last_start_at": False},
    },
}


def is_clock_time(value: Any) -> bool:
    """Whether a value is meant as a timestamp: a datetime, or any text that is not a number."""
    is_text = isinstance(value, str) and not DECIMAL_NUMBER.fullmatch(value.strip())
    return is_text or isinstance(value, datetime)


def with_numbers_for_clock_times(instance: dict[str, Any], unit: timedelta) -> dict[str, Any]:
    """A copy of the document. What is wrong with anything else is left for its field to report."""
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
    return converted | {"origin": origin}


class _Converter:
    def __init__(self, origin: datetime | None, zone: tzinfo | None, unit: timedelta) -> None:
        self._origin, self._zone, self._unit = origin, zone, unit
        self.faults: list[tuple[Path, str]] = []

    def convert(self, given: dict[str, Any], points: dict[str, Any], path: Path) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for name, inner in points.items():
            if (value := given.get(name)) is None or type(value) in (int, float):
                continue
            if not isinstance(inner, dict):
                try:
                    changes |= self._read(given, name, inner)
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

    def _read(self, given: dict[str, Any], name: str, starts_at_zero: bool) -> dict[str, Any]:
        value = given[name]
        if name == "last_start_at":
            if given.get("idle_time") is not None:
                raise ValueError("says what idle_time says; give only one of them")
            if (time := self._from_origin(value)) > 0:
                raise ValueError("is after the origin")
            return {"idle_time": -time, "last_start_at": None}
        if not is_clock_time(value):
            return {}
        try:
            read_timestamp(value)
        except ValueError:
            examples = "a number such as 1200 or 7.5, nor a timestamp such as 2026-03-01T06:00:00Z"
            raise ValueError(f"{quoted(value)} is not {examples}") from None
        if (time := self._from_origin(value)) < 0 and name == "horizon":
            raise ValueError("is before the origin")
        return {name: max(time, 0) if starts_at_zero else time}

    def _from_origin(self, value: Any) -> float:
        instant = read_in_zone(value, self._zone)
        if self._origin is None:
            raise ValueError("is a clock time, so the instance needs an origin")
        return round((instant - self._origin) / self._unit, 3)
