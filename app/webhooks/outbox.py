"""Stores deliveries, in the transaction that causes them. Nothing here touches the network."""

import uuid
from collections.abc import Iterable, Mapping

from pydantic_core import to_json
from sqlalchemy import Connection, insert, select

from app.database import clock
from app.database.schema import deliveries, webhooks
from app.webhooks.models import DeliveryType


def subscribers(connection: Connection, kind: DeliveryType, workshop: str | None) -> list[str]:
    """The ids of the webhooks that want it. None can be deleted before the commit."""
    query = select(webhooks.c.id, webhooks.c.types).order_by(webhooks.c.number)
    query = query.where(webhooks.c.workshop.is_(None) | (webhooks.c.workshop == workshop))
    rows = connection.execute(query.with_for_update(read=True, key_share=True))
    return [row.id for row in rows if kind in row.types]


def publish(
    connection: Connection, kind: DeliveryType, workshop: str | None, **data: object
) -> None:
    """Store a delivery for each subscriber. The workshop is None for a one-off job."""
    for webhook_id in subscribers(connection, kind, workshop):
        store_deliveries(connection, webhook_id, kind, [{"workshop": workshop, **data}])


def store_deliveries(
    connection: Connection,
    webhook_id: str,
    kind: DeliveryType,
    data: Iterable[Mapping[str, object]],
) -> None:
    now = clock.now(connection)
    bodies = (to_json({"type": kind, "timestamp": now, "data": item}) for item in data)
    if rows := [{"id": f"msg_{uuid.uuid4().hex}", "body": body.decode()} for body in bodies]:
        new = insert(deliveries).values(webhook=webhook_id, type=kind, created_at=now)
        connection.execute(new, rows)
