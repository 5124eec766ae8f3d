"""When a workshop's `cron` next fires."""

from datetime import UTC, datetime, tzinfo

from cronsim import CronSim


def next_firing(cron: str, zone: tzinfo, after: datetime) -> datetime | None:
    """The first firing later than `after`, in UTC."""
    firings = (local.astimezone(UTC) for local in CronSim(cron, after.astimezone(zone)))
    # In the hour that the clocks repeat, cronsim offers a fixed time's first pass again.
    return next((firing for firing in firings if firing > after), None)
