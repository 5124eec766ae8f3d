"""/v1/workshops: what happened in a period."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BeforeValidator
from pydantic_core import to_json, to_jsonable_python

from app.backend import Backend
from app.http import slots
from app.http.dependencies import TheBackend, WorkshopId
from app.http.downloads import csv_file, workbook_file
from app.http.json_text import JsonText
from app.http.openapi import json_content, workshop_problems
from app.spreadsheets import history_csv, report_workbook
from app.workshops.models import VisitPage
from app.workshops.reports import CURSOR, Position, Replaying
from app.workshops.routes import examples
from app.workshops.routes.instants import instant_of
from fabsched import Fault, InputError
from fabsched.workshops import Workshop
from fabsched.workshops.clock import NEVER
from fabsched.workshops.reports.figures import Report
from fabsched.workshops.reports.tally import Period

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)

REPLAY_PATIENCE = 10  # seconds
PAUSE = 0.05  # seconds between two looks at a replay

_ZONE = "With no offset, the workshop's `timezone`."
From = Annotated[
    str | None, Query(alias="from", description=f"Included; by default the origin. {_ZONE}")
]
# As for a plan, the document leaves the formats out.
_FORMAT = BeforeValidator(str.lower), Query(include_in_schema=False)


@router.get("/visits", responses={200: json_content(VisitPage, examples.VISITS)})
async def list_visits(
    workshop_id: WorkshopId,
    backend: TheBackend,
    start: From = None,
    to: Annotated[
        str | None, Query(description=f"Not included; no end by default. {_ZONE}")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=10_000, description="Visits a page.")] = 1000,
    cursor: Annotated[
        str | None, Query(pattern=CURSOR, description="`next` of the page before.")
    ] = None,
    format: Annotated[Literal["json", "csv"], *_FORMAT] = "json",
) -> Response:
    """List the visits that finished, oldest first. `?format=csv` gives them all, as a history."""

    def answer(may_be_behind: bool) -> Response:
        period = _period(backend.workshops.get(workshop_id), start, to, lambda: NEVER)
        read = partial(backend.reports.visits, workshop_id, period)
        if format == "json":
            return JsonText(to_json(read(_position(cursor), limit, may_be_behind)))
        visits = to_jsonable_python(read(None, None, may_be_behind)["items"])
        return csv_file(history_csv(visits), f"visits-{workshop_id}")

    return await _once_replayed(backend, workshop_id, answer)


@router.get("/report", responses={200: json_content(Report, examples.REPORT)})
async def get_report(
    workshop_id: WorkshopId,
    backend: TheBackend,
    start: From = None,
    to: Annotated[str | None, Query(description=f"Not included; now by default. {_ZONE}")] = None,
    format: Annotated[Literal["json", "xlsx"], *_FORMAT] = "json",
) -> Response:
    """Read the figures of a period. `?format=xlsx` gives them as a workbook."""

    def answer(may_be_behind: bool) -> Response:
        workshop = backend.workshops.get(workshop_id)
        now = partial(backend.workshops.present, workshop_id, workshop)
        period = _period(workshop, start, to, now)
        report = backend.reports.report(workshop_id, period, may_be_behind)
        if format == "json":
            return JsonText(report.model_dump_json(by_alias=True))
        content = report_workbook(report.model_dump(mode="json", by_alias=True), workshop.zone.key)
        name = f"report-{workshop_id}-{period.start.astimezone(workshop.zone):%Y-%m-%d-%H%M}"
        return workbook_file(content, name)

    return await _once_replayed(backend, workshop_id, answer)


async def _once_replayed(
    backend: Backend, workshop_id: str, answer: Callable[[bool], Response]
) -> Response:
    """Wait a little for a replay under way, and then answer with what there is."""
    deadline, is_announced = time.monotonic() + REPLAY_PATIENCE, False
    while True:
        with suppress(Replaying):
            may_be_behind = time.monotonic() >= deadline
            return await slots.reporting(workshop_id).run(partial(answer, may_be_behind))
        if not is_announced:  # A new plan lowers the cursor without waking upkeep.
            await run_in_threadpool(backend.queue.announce_replay, workshop_id)
            is_announced = True
        await asyncio.sleep(PAUSE)


def _period(
    workshop: Workshop, start: str | None, end: str | None, usual_end: Callable[[], datetime]
) -> Period:
    """It may begin before the origin, as the workshop's first day does."""
    read = partial(instant_of, workshop=workshop, before_origin=True)
    last = usual_end() if end is None else read(end, "/query/to")
    first = min(workshop.origin, last) if start is None else read(start, "/query/from")
    if last < first:
        fault = Fault(pointer="/query/to", detail="must not be before `from`")
        unended = Fault(pointer="/query/from", detail="lies ahead, so it needs a `to`")
        raise InputError([unended if end is None else fault])
    return Period(first, last)


def _position(cursor: str | None) -> Position | None:
    try:
        return Position.of_cursor(cursor) if cursor else None
    except OverflowError:
        detail = "is not the `next` of a page of visits"
        raise InputError([Fault(pointer="/query/cursor", detail=detail)]) from None
