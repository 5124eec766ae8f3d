"""The metrics that have the label `workshop`."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from sqlalchemy import Engine, Row, func, select

from app.database import clock
from app.database.schema import jobs, plans, workshops
from app.jobs.models import Status
from app.jobs.tallies import Totals
from app.monitoring.readings import Reading, Readings
from app.webhooks.failures import Failures, delivery_failures
from app.workshops.planning.solves import IS_SOLVE

NEAR_LIMIT = timedelta(hours=1)  # The page calls it urgent from then on.

GAUGES = {
    "behind": "1 until its events are replayed.",
    "unreadable": "1 if its state cannot be loaded.",
    "metrics_lag_seconds": "How old the metrics are that come from its state.",
    "feed_age_seconds": "Since the MES last reported, or else since the origin.",
    "stale_after_seconds": "The age at which its feed is stale.",
    "plan_age_seconds": "Since the current plan's instant, or else since the origin.",
    "solve_wait_seconds": "The age of its oldest waiting solve, or 0.",
    "skipped_rows": "Rows that the newest table of each section left out.",
    "lots_near_limit": "Lots that reach a queue-time limit within an hour.",
    "lots_past_limit": "Lots that are past a queue-time limit and have yet to start its step.",
    "deliveries_retrying": "Deliveries to its webhooks that have failed and await another try.",
}
COUNTERS = {
    "failed_solves": "Its solves that have failed, without what-ifs.",
    "failed_deliveries": "Tries to deliver to its webhooks that have failed.",
}

_PLAN_AT = select(plans.c.at).where(plans.c.workshop == workshops.c.id)
_WAITING_SINCE = select(func.min(jobs.c.created_at)).where(
    jobs.c.workshop == workshops.c.id, jobs.c.status == Status.QUEUED, IS_SOLVE
)
_ROWS = select(
    workshops,
    _PLAN_AT.order_by(plans.c.version.desc()).limit(1).scalar_subquery().label("plan_at"),
    _WAITING_SINCE.scalar_subquery().label("waiting_since"),
).order_by(workshops.c.id)


def workshop_metrics(database: Engine, readings: Readings, totals: Totals) -> list[Metric]:
    with database.connect() as connection:
        now, rows = clock.now(connection), connection.execute(_ROWS).all()
        failures = delivery_failures(connection)
    families = {
        name: family(f"fabsched_workshop_{name}", meaning, labels=["workshop"])
        for family, meanings in ((GaugeMetricFamily, GAUGES), (CounterMetricFamily, COUNTERS))
        for name, meaning in meanings.items()
    }
    read = readings.of(rows, now)
    for row in rows:
        reading = read.get(row.incarnation)
        values = dict(_figures(row, reading, now))
        values["unreadable"] = row.incarnation in read and reading is None
        values["failed_solves"] = totals[f"failed_solves:{row.id}"]
        for name, value in values.items():
            families[name].add_metric([row.id], float(value))
    # A webhook may name no workshop, or one that does not exist yet.
    none_failed = dict.fromkeys([None, *(row.id for row in rows)], Failures(0, 0))
    for workshop_id, failed in (none_failed | failures).items():
        families["failed_deliveries"].add_metric([workshop_id or ""], failed.tries)
        families["deliveries_retrying"].add_metric([workshop_id or ""], failed.waiting)
    return list(families.values())


def _figures(row: Row[Any], reading: Reading | None, now: datetime) -> Iterator[tuple[str, float]]:
    yield "behind", row.dirty_from is not None
    yield "solve_wait_seconds", _age(row.waiting_since or now, now)
    if planned_at := row.plan_at or (reading and reading.origin):
        yield "plan_age_seconds", _age(planned_at, now)
    if reading:
        yield "metrics_lag_seconds", _age(reading.at, now)
        # As of the reading, so that a workshop that awaits its turn raises no false alarm.
        yield "feed_age_seconds", _age(reading.fed_at, reading.at)
        yield "stale_after_seconds", reading.stale_after.total_seconds()
        yield "skipped_rows", reading.skipped_rows
        times_left = [limit - reading.at for limit in reading.limits]
        yield "lots_near_limit", sum(timedelta(0) <= left < NEAR_LIMIT for left in times_left)
        yield "lots_past_limit", sum(left < timedelta(0) for left in times_left)


def _age(since: datetime, now: datetime) -> float:
    return max((now - since).total_seconds(), 0)
