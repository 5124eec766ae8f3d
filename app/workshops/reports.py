"""Reads the past from a workshop's records and its newest state. It needs no old event or plan."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any, NamedTuple, Self, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection, Engine, Row, select, tuple_

from app.database.connections import frozen_view
from app.database.schema import records
from app.workshops.definitions import read_workshop
from app.workshops.log.history import History
from app.workshops.log.replay import LEAST_TIME
from app.workshops.rows import read_row
from fabsched.schema.reading import Document
from fabsched.workshops.fold.records import (
    ClosedOutage,
    ClosedVisit,
    JudgedStart,
    QualificationChange,
    Record,
    ReopenedVisit,
    ReticleMove,
)
from fabsched.workshops.fold.returns import LONGEST_ABSENCE
from fabsched.workshops.reports.figures import Report
from fabsched.workshops.reports.tally import Period, report_of
from fabsched.workshops.reports.unrecorded import unrecorded
from fabsched.workshops.reports.visits import FINISHES, Returns, history_row

Model = TypeVar("Model", bound=BaseModel)

VISITS_A_FETCH = 2000
# A snapshot may correct a start after its verdict, by up to this much for the verdict to be found.
LARGEST_CORRECTION = timedelta(days=1)
CURSOR = r"^[0-9]{1,18}\.[0-9]{1,18}\.[0-9]{1,9}$"
_YEAR_ONE = datetime.min.replace(tzinfo=UTC)


class Position(NamedTuple):
    """Where a visit stands in the list."""

    at: datetime
    event_at: datetime
    position: int

    @classmethod
    def of_cursor(cls, text: str) -> Self:
        """Raises OverflowError for an instant that no calendar holds."""
        at, event_at, position = map(int, text.split("."))
        return cls(_YEAR_ONE + at * LEAST_TIME, _YEAR_ONE + event_at * LEAST_TIME, position)

    def cursor(self) -> str:
        at, event_at = ((one - _YEAR_ONE) // LEAST_TIME for one in (self.at, self.event_at))
        return f"{at}.{event_at}.{self.position}"


class Replaying(Exception):
    """The records lack something that the log has."""


class Reports:
    """Each read raises `Replaying` during a replay, unless its answer `may_be_behind`."""

    def __init__(self, database: Engine) -> None:
        self._database = database

    def report(self, workshop_id: str, period: Period, may_be_behind: bool) -> Report:
        with frozen_view(self._database) as connection:
            row = _row(connection, workshop_id, may_be_behind)
            workshop, latest = (
                read_workshop(connection, row),
                History(connection, row).state_at(None),
            )
            found = list(_records(connection, workshop_id, period))
        report = report_of(workshop, [*found, *unrecorded(workshop, latest)], period)
        return report.model_copy(update={"behind": row.dirty_from is not None})

    def visits(
        self,
        workshop_id: str,
        period: Period,
        after: Position | None,
        limit: int | None,
        may_be_behind: bool,
    ) -> Document:
        """A page of those that finished in the period, oldest first."""
        with frozen_view(self._database) as connection:
            row = _row(connection, workshop_id, may_be_behind)
            finished = _finished(connection, workshop_id, period, after)
            page = list(islice(finished, limit))
            has_more = next(finished, None) is not None
        return {
            "items": [history_row(visit) for _, visit in page],
            "next": page[-1][0].cursor() if has_more else None,
            "behind": row.dirty_from is not None,
        }


def _row(connection: Connection, workshop_id: str, may_be_behind: bool) -> Row[Any]:
    row = read_row(connection, workshop_id)
    if row.dirty_from and not may_be_behind:
        raise Replaying
    return row


def _records(connection: Connection, workshop_id: str, period: Period) -> Iterator[Record]:
    def touching(model: type[Model], type: str, span: Period = period) -> list[Model]:
        return _touching(connection, workshop_id, model, type, span)

    visits = touching(ClosedVisit, "visit")
    yield from visits
    yield from _returns(connection, workshop_id, visits)
    wider = Period(period.start - LARGEST_CORRECTION, period.end + LARGEST_CORRECTION)
    yield from touching(JudgedStart, "start", wider)
    yield from touching(ClosedOutage, "outage")
    yield from touching(QualificationChange, "lapse")
    yield from touching(ReticleMove, "reticle_move")


def _touching(
    connection: Connection, workshop_id: str, model: type[Model], type: str, period: Period
) -> list[Model]:
    """Only a run or an outage can end after the period and still touch it."""
    begin = records.c.since if model in (ClosedVisit, ClosedOutage) else records.c.at
    query = select(records.c.document).filter_by(workshop=workshop_id, type=type)
    query = query.where(records.c.at >= period.start, begin < period.end).order_by(records.c.at)
    return list(map(model.model_validate_json, connection.scalars(query)))


def _returns(
    connection: Connection, workshop_id: str, visits: list[ClosedVisit]
) -> list[ReopenedVisit]:
    """Those that could cancel one of the visits."""
    if not (told := [visit.told_at for visit in visits]):
        return []
    span = Period(min(told), max(told) + LONGEST_ABSENCE + LEAST_TIME)
    return _touching(connection, workshop_id, ReopenedVisit, "reopened_visit", span)


def _finished(
    connection: Connection, workshop_id: str, period: Period, after: Position | None
) -> Iterator[tuple[Position, ClosedVisit]]:
    order = records.c[Position._fields]
    query = select(*order, records.c.document).filter_by(workshop=workshop_id, type="visit")
    query = query.where(records.c.at < period.end).order_by(*order).limit(VISITS_A_FETCH)
    while True:
        rest = query.where(records.c.at >= max(period.start, after.at if after else period.start))
        rows = connection.execute(
            rest.where(tuple_(*order) > tuple(after)) if after else rest
        ).all()
        if not rows:
            return
        visits = [ClosedVisit.model_validate_json(row.document) for row in rows]
        returns = Returns(_returns(connection, workshop_id, visits))
        for row, visit in zip(rows, visits, strict=True):
            after = Position(row.at, row.event_at, row.position)
            if visit.ending in FINISHES and not returns.cancel(visit):
                yield after, visit
