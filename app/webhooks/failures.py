"""How deliveries are faring, for the metrics."""

from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.database.schema import deliveries, webhooks


class Failures(NamedTuple):
    tries: int  # that have failed, since the webhooks were made
    waiting: int  # deliveries that have failed and will be tried again


def delivery_failures(connection: Connection) -> dict[str | None, Failures]:
    """By the workshop that webhooks name, and under None for those that name none."""
    has_failed = (deliveries.c.webhook == webhooks.c.id) & (deliveries.c.tries > 0)
    waiting = select(func.count()).where(has_failed).scalar_subquery()
    query = select(webhooks.c.workshop, func.sum(webhooks.c.failures), func.sum(waiting))
    rows = connection.execute(query.group_by(webhooks.c.workshop))
    return {workshop: Failures(int(tries), int(count)) for workshop, tries, count in rows}
