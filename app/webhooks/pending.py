"""The deliveries that wait: which one goes next, and what becomes of it.

A webhook is sent one delivery at a time, by the upkeep process that has claimed it.
"""

import logging
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Engine, delete, exists, select, update

from app.database import clock
from app.database.schema import deliveries, webhooks
from app.webhooks.models import DeliveryType, LastDelivery

log = logging.getLogger(__name__)

PATIENCE = 10  # seconds for a whole try
LEASE = timedelta(seconds=2 * PATIENCE)
FIRST_PAUSE, LONGEST_PAUSE = timedelta(seconds=5), timedelta(hours=1)
GIVEN_UP_AFTER = timedelta(days=3)


class Delivery(NamedTuple):
    number: int
    id: str
    webhook: str
    type: DeliveryType
    body: str
    tries: int
    url: str
    secret: str


class Outcome(NamedTuple):
    status: int | None
    error: str | None


def due_webhooks(database: Engine) -> list[str]:
    with database.connect() as connection:
        query = select(webhooks.c.id).where(_is_claimable(clock.now(connection)))
        return list(connection.scalars(query))


def claim_next(database: Engine, webhook_id: str) -> Delivery | None:
    """The oldest that is due, but first retries go ahead, so that a backlog cannot delay them."""
    columns = (
        *deliveries.c["number", "id", "webhook", "type", "body", "tries"],
        *webhooks.c["url", "secret"],
    )
    with database.connect() as connection:
        now, is_it = clock.now(connection), webhooks.c.id == webhook_id
        claim = update(webhooks).where(is_it, _is_claimable(now))
        if not connection.execute(claim.values(claimed_until=now + LEASE)).rowcount:
            return None
        query = select(*columns).join(webhooks).where(is_it, _is_due(now))
        query = query.order_by(deliveries.c.tries != 1, deliveries.c.number)
        if (row := connection.execute(query.limit(1)).first()) is None:
            return None
        connection.commit()
    return Delivery(*row)


def settle(database: Engine, delivery: Delivery, outcome: Outcome) -> None:
    """Note how a try went, and free its webhook."""
    tries, is_it = delivery.tries + 1, deliveries.c.number == delivery.number
    has_failed = outcome.error is not None
    with database.begin() as connection:
        now = clock.now(connection)
        last = LastDelivery(
            id=delivery.id,
            type=delivery.type,
            at=now,
            tries=tries,
            succeeded=not has_failed,
            **outcome._asdict(),
        )
        release = update(webhooks).values(
            claimed_until=None,
            last_delivery=last.model_dump(mode="json"),
            failures=webhooks.c.failures + int(has_failed),
        )
        connection.execute(release.filter_by(id=delivery.webhook))
        if not has_failed:
            connection.execute(delete(deliveries).where(is_it))
            return
        retry = update(deliveries).values(tries=tries, retry_at=now + pause_after(tries))
        connection.execute(retry.where(is_it))
        # All the old ones, as a receiver that hangs takes them more slowly than they may come.
        old = delete(deliveries).where(deliveries.c.created_at < now - GIVEN_UP_AFTER)
        given_up = connection.execute(old.filter_by(webhook=delivery.webhook)).rowcount
    about = delivery.webhook, tries, delivery.id, outcome.error
    log.warning("webhook %s: try %d at %s failed: %s", *about)
    if given_up:
        log.error("webhook %s: gave up on %d old deliveries", delivery.webhook, given_up)


def pause_after(tries: int) -> timedelta:
    return min(FIRST_PAUSE * (1 << min(tries - 1, 20)), LONGEST_PAUSE)


def _is_claimable(now: datetime) -> ColumnElement[bool]:
    has_work = exists().where(deliveries.c.webhook == webhooks.c.id, _is_due(now))
    return _is_over(webhooks.c.claimed_until, now, LEASE) & has_work


def _is_due(now: datetime) -> ColumnElement[bool]:
    return _is_over(deliveries.c.retry_at, now, LONGEST_PAUSE)


def _is_over(end: ColumnElement[datetime], now: datetime, most: timedelta) -> ColumnElement[bool]:
    """A wait that ends too far ahead began before the clock was set back."""
    return end.is_(None) | ~end.between(now, now + 2 * most)
