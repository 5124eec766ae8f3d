"""A workshop's events as clients read them back, with the warnings of their receipts."""

import json

from sqlalchemy import Engine, select, tuple_

from app.database.collation import by_code_point
from app.database.schema import events
from app.workshops.models import EventPage, ListedEvent
from fabsched import Fault, InputError

PAGE_BYTES = 8 * 2**20  # A page of snapshots ends early, once it is this long.


class EventListing:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def page(
        self,
        workshop_id: str,
        *,
        limit: int,
        before: str | None = None,
        lot: str | None = None,
        machine: str | None = None,
        warned: bool = False,
    ) -> EventPage:
        """Newest first. `before` is an event's id."""
        own = select(events).where(events.c.workshop == workshop_id)
        named = {"lot": lot, "machine": machine}.items()
        query = own.where(*(events.c[name] == value for name, value in named if value is not None))
        if warned:
            query = query.where(events.c.warnings.is_not(None))
        items: list[ListedEvent] = []
        with self._database.connect() as connection:
            order = events.c.at, events.c.rank, by_code_point(connection, events.c.id)
            if before is not None:
                if (last := connection.execute(own.where(events.c.id == before)).first()) is None:
                    detail = "is not the `next` of a page of this workshop's events"
                    raise InputError([Fault(pointer="/query/cursor", detail=detail)])
                query = query.where(tuple_(*order) < (last.at, last.rank, last.id))
            query = query.order_by(*(column.desc() for column in order)).limit(limit + 1)
            size = 0
            with connection.execute(query.execution_options(yield_per=50)) as rows:
                for row in rows:
                    if len(items) == limit or size > PAGE_BYTES:
                        return EventPage(items=items, next=items[-1].id)
                    added = {"retracted": row.retracted, "warnings": row.warnings or []}
                    items.append(ListedEvent.model_validate(json.loads(row.document) | added))
                    size += len(row.document)
        return EventPage(items=items, next=None)
