"""When a workshop's `cron` next fires."""

from datetime import UTC, datetime, tzinfo

from cronsim import CronSim

from fabsched.workshops import Workshop


def next_solve_at(workshop: Workshop, after: datetime) -> datetime | None:
    cron = workshop.definition.cron
    return next_firing(cron, workshop.zone, max(after, workshop.origin)) if cron else None


def next_firing(cron: str, zone: tzinfo, after: datetime) -> datetime | None:
    """The first firing later than `after`, in UTC."""
    firings = (local.astimezone(UTC) for local in CronSim(cron, after.astimezone(zone)))
    # In the hour that the clocks repeat, cronsim offers a fixed time's first pass again.
    return next((firing for firing in firings if firing > after), None)
