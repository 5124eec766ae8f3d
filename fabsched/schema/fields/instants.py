"""Timestamps."""

from datetime import UTC, datetime, timezone
from typing import Annotated, Any

from pydantic import BeforeValidator


def read_timestamp(value: Any) -> datetime:
    """With a fixed offset or none: sums in a zone that changes its clocks would go wrong."""
    try:
        is_read = isinstance(value, datetime)
        instant: datetime = value if is_read else datetime.fromisoformat(value.strip().upper())
        if (offset := instant.utcoffset()) is not None:
            return instant.astimezone(UTC).astimezone(timezone(offset))
    except (ValueError, OverflowError, AttributeError):
        raise ValueError("must be a timestamp such as 2026-03-01T06:00:00Z") from None
    return instant


def _read_instant(value: Any) -> datetime:
    if (instant := read_timestamp(value)).tzinfo is None:
        raise ValueError("needs an offset, such as Z or +01:00")
    return instant


Instant = Annotated[datetime, BeforeValidator(_read_instant)]
