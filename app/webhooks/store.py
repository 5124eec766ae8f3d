"""Making, listing and deleting webhooks."""

import base64
import secrets
import uuid
from typing import Any
from urllib.parse import urlsplit

from sqlalchemy import ColumnElement, Connection, Engine, Row, delete, insert, select

from app.access import audit
from app.access.keys import Caller
from app.access.reach import within
from app.database import clock
from app.database.locks import lock_rows
from app.database.schema import webhooks
from app.webhooks.models import NewWebhook, Webhook, WebhookPage, WebhookRequest


class WebhookStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def create(self, request: WebhookRequest, caller: Caller) -> NewWebhook:
        webhook_id = str(uuid.uuid4())
        new = insert(webhooks).values(
            id=webhook_id,
            url=request.url,
            types=list(dict.fromkeys(request.types)),
            workshop=request.workshop,
            secret=f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}",
        )
        with self._database.begin() as connection:
            connection.execute(new.values(created_at=clock.now(connection)))
            row = connection.execute(select(webhooks).filter_by(id=webhook_id)).one()
            _record(connection, caller.name, "webhook.created", row)
        return NewWebhook(**_as_listed(row))

    def page(self, caller: Caller, *, limit: int, before: int | None) -> WebhookPage:
        query = select(webhooks).where(within(caller.workshops, webhooks.c.workshop))
        if before is not None:
            query = query.where(webhooks.c.number < before)
        query = query.order_by(webhooks.c.number.desc()).limit(limit + 1)
        with self._database.connect() as connection:
            rows = connection.execute(query).all()
        return WebhookPage(
            items=[Webhook(**_as_listed(row)) for row in rows[:limit]],
            next=str(rows[limit - 1].number) if len(rows) > limit else None,
        )

    def delete(self, webhook_id: str, caller: Caller) -> bool:
        """False if the caller reaches no such webhook."""
        is_it = (webhooks.c.id == webhook_id) & within(caller.workshops, webhooks.c.workshop)
        with self._database.begin() as connection:
            return delete_webhooks(connection, is_it, caller.name) > 0


def delete_webhooks(connection: Connection, which: ColumnElement[bool], key: str | None) -> int:
    """Delete them with their unsent deliveries, and count them."""
    lock_rows(connection, webhooks.c.failures, which)
    rows = connection.execute(select(webhooks).where(which)).all()
    for row in rows:
        connection.execute(delete(webhooks).filter_by(id=row.id))
        _record(connection, key, "webhook.deleted", row)
    return len(rows)


def _as_listed(row: Row[Any]) -> dict[str, Any]:
    url = urlsplit(row.url)
    _, has_credentials, host = url.netloc.rpartition("@")
    netloc = f"***@{host}" if has_credentials else host
    shown = url._replace(netloc=netloc, query=url.query and "***", fragment="")
    return row._asdict() | {"url": shown.geturl()}


def _record(connection: Connection, key: str | None, action: str, row: Row[Any]) -> None:
    """With the host alone, since a path may hold a token too."""
    host = urlsplit(row.url).hostname
    audit.record(connection, key, action, workshop=row.workshop, subject=row.id, detail=host)
