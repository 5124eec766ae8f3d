"""Time zones, and the reading of a timestamp that has no offset."""

from datetime import datetime, tzinfo
from functools import cache
from importlib.resources import files
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from fabsched.errors import unknown
from fabsched.schema.fields.instants import read_timestamp
from fabsched.schema.fields.text import Label


def zone_named(name: Any) -> ZoneInfo:
    """From an IANA name in any letter case; raises ValueError with the nearest name."""
    if (folded := str(name).strip().casefold()) not in _zones():
        raise ValueError(unknown("timezone", str(name), _zones().values()))
    return _pinned_zone(_zones()[folded])


def read_in_zone(value: Any, zone: tzinfo | None) -> datetime:
    """A timestamp; one with no offset is read on the zone's clocks, if they show it just once."""
    instant = read_timestamp(value)
    if instant.tzinfo:
        return instant
    if zone is None:
        raise ValueError("needs an offset, such as Z or +01:00, or the instance needs a timezone")
    first, second = (read_timestamp(instant.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    if first < second:
        choices = f"write {first.isoformat()} or {second.isoformat()}"
        raise ValueError(f"is ambiguous: clocks in {zone} show it twice; {choices}")
    if first > second:
        raise ValueError(f"does not exist: clocks in {zone} skip it; give an offset")
    return first


def on_clocks_of(zone: str | None, instant: datetime) -> datetime:
    """The same instant with the offset that the zone has then, if there is a zone."""
    try:
        return read_timestamp(instant.astimezone(zone_named(zone))) if zone else instant
    except (OverflowError, ValueError):  # at the very end of the calendar
        return instant


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in (files("tzdata") / "zones").read_text().split()}


@cache
def _pinned_zone(name: str) -> ZoneInfo:
    """From the tzdata package. `ZoneInfo(name)` prefers the host's rules, so hosts could differ."""
    with (files("tzdata.zoneinfo") / name).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


ZoneName = Annotated[Label, AfterValidator(lambda name: zone_named(name).key)]
