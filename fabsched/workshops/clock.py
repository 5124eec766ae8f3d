"""Between instants and an instance's numbers."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from fabsched.model.units import Unit
from fabsched.schema.fields import LARGEST_NUMBER, read_in_zone, read_timestamp, thousandths
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.result import Number

YEARS = range(1970, 9000)
CLOCK_SKEW = timedelta(seconds=10)  # how far the clocks of tools and an MES may differ
# Databases write "never" as a far date: 2099-12-31, 4712-12-31, 9999-12-31.
OPEN_ENDED = timedelta(days=3653)
NEVER = datetime(9999, 12, 31, tzinfo=UTC)


def in_utc(value: Any, zone: tzinfo) -> datetime:
    """A timestamp within `YEARS`, in UTC. One with no offset is read on the zone's clocks."""
    instant = read_timestamp(value)
    if instant.year not in YEARS:
        raise ValueError(f"must lie in the years {YEARS.start} to {YEARS.stop - 1}")
    return read_in_zone(instant, zone).astimezone(UTC)


def in_utc_or_never(value: Any, zone: tzinfo) -> datetime:
    """Like `in_utc`, but a later year gives NEVER: there, adding an offset could overflow."""
    instant = read_timestamp(value)
    return NEVER if instant.year >= YEARS.stop else in_utc(instant, zone)


def known_end(until: datetime | None, at: datetime) -> datetime | None:
    """The end of an outage or a run, or None for a date that stands for "never"."""
    return until if until and until - at <= OPEN_ENDED else None


def follows(instant: datetime | None, since: datetime | None) -> bool:
    """Whether there is an instant, and it is after `since` if that is given."""
    return instant is not None and (since is None or instant > since)


def span(earlier: datetime, later: datetime, time_unit: str, plus: float = 0) -> Number:
    """From one instant to another, plus an amount, and at least 0.

    It is rounded up: a qualification never looks younger, nor a lot or machine ready sooner.
    """
    count = thousandths(plus) - (earlier - later) // tick(time_unit)
    return Unit().amount(min(max(count, 0), LARGEST_NUMBER * 1000))


def offset(origin: datetime, instant: datetime, time_unit: str, *, up: bool = False) -> Number:
    """An instant as a time from the origin, perhaps negative. It is rounded down unless `up`."""
    step = tick(time_unit)
    return Unit().amount(-((origin - instant) // step) if up else (instant - origin) // step)


def after(instant: datetime, amount: float, time_unit: str) -> datetime | None:
    """The instant that much later; None if no calendar holds it."""
    try:
        return instant + thousandths(amount) * tick(time_unit)
    except OverflowError:
        return None


def tick(time_unit: str) -> timedelta:
    """The least time that an instance can express."""
    return TIME_UNITS[time_unit] / 1000
