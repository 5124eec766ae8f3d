"""Deliveries about a condition that lasts: each webhook is told of it once.

The caller holds the workshop's lock.
"""

import logging
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update
from sqlalchemy.exc import SQLAlchemyError

from app.database.schema import announcements
from app.webhooks.models import DeliveryType
from app.webhooks.outbox import store_deliveries, subscribers
from app.workshops.definitions import read_workshop
from app.workshops.log.history import History
from app.workshops.rows import read_row
from fabsched.workshops import Plan
from fabsched.workshops.floor.queue_times import OpenLimit
from fabsched.workshops.planning.plan_limits import limits_under

log = logging.getLogger(__name__)


def announce_broken_limits(connection: Connection, workshop_id: str, plan: Plan) -> None:
    """A limit is remembered until its lot has passed it, even if later plans keep it."""
    kind = DeliveryType.QUEUE_TIME_AT_RISK
    if not (webhook_ids := subscribers(connection, kind, workshop_id)):
        return
    row = read_row(connection, workshop_id)
    try:
        state = History(connection, row).state_at(plan.at)
        limits = limits_under(read_workshop(connection, row), state, plan)
    except SQLAlchemyError:
        raise
    except Exception:  # A webhook must not cost the workshop its plan. The next plan tells.
        log.exception("workshop %r: its plan's limits could not be checked", workshop_id)
        return
    standing = set(map(_identity, limits))
    broken = {_identity(limit): limit for limit, is_broken in limits.items() if is_broken}
    for webhook_id in webhook_ids:
        told = set(map(tuple, _told(connection, workshop_id, webhook_id).broken_limits or ()))
        news = (
            {"workshop": workshop_id, "lot": new.lot, "step": new.step, "limit_at": new.limit_at}
            for identity, new in broken.items()
            if identity not in told
        )
        store_deliveries(connection, webhook_id, kind, news)
        if (kept := (told & standing) | broken.keys()) != told:
            _note(connection, workshop_id, webhook_id, broken_limits=list(kept))


def announce_feed(
    connection: Connection, workshop_id: str, stale_from: datetime, now: datetime
) -> None:
    """Old events that leave the feed stale start no new spell."""
    kind, is_stale = DeliveryType.FEED_STALE, stale_from <= now
    for webhook_id in subscribers(connection, kind, workshop_id):
        seen_at = _told(connection, workshop_id, webhook_id).stale_seen_at
        if is_stale and (seen_at is None or seen_at < stale_from):
            store_deliveries(connection, webhook_id, kind, [{"workshop": workshop_id}])
        if is_stale or seen_at:
            _note(connection, workshop_id, webhook_id, stale_seen_at=now if is_stale else None)


def _identity(limit: OpenLimit) -> tuple[str | None, ...]:
    """A link's instant moves with each plan until its clock starts, so it is no part of this."""
    start_by = None if limit.opened_by else str(limit.limit_at.timestamp())
    return limit.lot, limit.opened_by, limit.step, start_by


def _told(connection: Connection, workshop_id: str, webhook_id: str) -> Row[Any]:
    key = {"workshop": workshop_id, "webhook": webhook_id}
    query = select(announcements).filter_by(**key)
    if row := connection.execute(query).first():
        return row
    connection.execute(insert(announcements).values(key))
    return connection.execute(query).one()


def _note(connection: Connection, workshop_id: str, webhook_id: str, **values: object) -> None:
    change = update(announcements).filter_by(workshop=workshop_id, webhook=webhook_id)
    connection.execute(change.values(values))
