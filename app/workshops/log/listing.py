"""A workshop's events as clients read them back, with the warnings of their receipts."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Engine, select, tuple_

from app.database.collation import by_code_point
from app.database.schema import events
from app.workshops.models import EventPage, ListedEvent
from fabsched import Fault, InputError
from fabsched.files.csv_files import csv_text
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.events.types import RANKS

PAGE_BYTES = 8 * 2**20  # A page of snapshots ends early, once it is this long.
CSV_PAGE = 2000  # events
CSV_COLUMNS = [
    *("id", "type", "at", "lot", "step", "family", "machine", "reticle"),
    *("user", "reason", "key", "received_at", "retracted"),
]


@dataclass(frozen=True)
class EventFilter:
    lot: str | None = None
    machine: str | None = None
    type: str | None = None
    start: datetime | None = None
    end: datetime | None = None  # Not included.
    warned: bool = False

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        if self.lot is not None:
            yield events.c.lot == self.lot
        if self.machine is not None:
            yield events.c.machine == self.machine
        if self.type is not None:
            yield events.c.rank.endswith(f"{RANKS[self.type]:02}")  # See `BaseEvent.rank`.
        if self.start is not None:
            yield events.c.at >= self.start
        if self.end is not None:
            yield events.c.at < self.end
        if self.warned:
            yield events.c.warnings.is_not(None)


class EventListing:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def page(
        self, workshop_id: str, wanted: EventFilter, *, limit: int, before: str | None = None
    ) -> EventPage:
        """Newest first. `before` is an event's id."""
        own = select(events).where(events.c.workshop == workshop_id)
        query = own.where(*wanted.conditions())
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
                    added |= {"received_at": row.received_at, "key": row.key}
                    items.append(ListedEvent.model_validate(json.loads(row.document) | added))
                    size += len(row.document)
        return EventPage(items=items, next=None)

    def csv(self, workshop_id: str, wanted: EventFilter) -> Iterator[str]:
        """Them all, a page at a time, so that a long log needs little memory and no long query."""
        header, before = [*CSV_COLUMNS, "other_fields"], None
        yield (first_line := csv_text(header, []))
        while True:
            try:
                page = self.page(workshop_id, wanted, limit=CSV_PAGE, before=before)
            except InputError:  # That event has just been folded, and so have all older ones.
                return
            yield csv_text(header, map(_cells, page.items)).removeprefix(first_line)
            if (before := page.next) is None:
                return


def _cells(event: ListedEvent) -> list[object]:
    """A snapshot's sections are left out, as they would overflow a spreadsheet's cell."""
    fields = event.model_dump(mode="json", exclude={"warnings", *Sections.model_fields})
    fields["retracted"] = json.dumps(event.retracted)
    cells = [fields.pop(name, None) for name in CSV_COLUMNS]
    return [*cells, json.dumps(fields, ensure_ascii=False) if fields else None]
