"""/v1/workshops: reporting, listing and retracting events."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AfterValidator, BeforeValidator

from app.access.rules import check_events
from app.backend import Backend
from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import NO_NUL, TheBackend, TheCaller, TheWatcher, WorkshopId
from app.http.downloads import csv_stream
from app.http.json_text import JsonText
from app.http.openapi import json_body, json_content, workshop_problems
from app.http.problems import Refusal
from app.http.watcher import Watcher
from app.workshops.log.appending import Change
from app.workshops.log.listing import EventFilter
from app.workshops.models import EventPage, Receipt
from app.workshops.routes import examples
from app.workshops.routes.instants import instant_of
from fabsched.errors import Fault, InputError, quoted
from fabsched.schema.reading import read_json
from fabsched.workshops import EventList
from fabsched.workshops.events.types import read_type

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)

REPLAY_PATIENCE = 60  # seconds


@router.post(
    "/events",
    openapi_extra=json_body(EventList, shift=examples.EVENTS, snapshot=examples.SNAPSHOT),
    responses={
        200: json_content(Receipt, examples.RECEIPT),
        **workshop_problems(400, 409, 413),
    },
)
async def report_events(
    workshop_id: WorkshopId,
    request: Request,
    backend: TheBackend,
    watcher: TheWatcher,
    caller: TheCaller,
    may_skip: Annotated[
        bool,
        Query(
            alias="partial",
            description="Skip each event that names an unknown machine, family or reticle, "
            "with the warning `event_skipped`, and store the rest.",
        ),
    ] = False,
) -> Receipt:
    """Store a list of events, whole or not at all. Sending one again is harmless.

    After a late event the answer waits for the replay, for up to a minute.
    """

    def store(raw: bytes) -> Change:
        check_events(caller, document := read_json(raw))
        return backend.event_log.report(workshop_id, document, caller.name, may_skip=may_skip)

    change = await digest_body(request, store, slots.writing(workshop_id))
    return await receipt_for(backend, watcher, change)


@router.get("/events", responses={200: json_content(EventPage, examples.EVENT_PAGE)})
def list_events(
    workshop_id: WorkshopId,
    backend: TheBackend,
    lot: Annotated[str | None, Query(pattern=NO_NUL, description="Only with this `lot`.")] = None,
    machine: Annotated[
        str | None, Query(pattern=NO_NUL, description="Only with this `machine`.")
    ] = None,
    kind: Annotated[
        Annotated[str, AfterValidator(read_type)] | None,
        Query(alias="type", description="Only of this `type`."),
    ] = None,
    start: Annotated[
        str | None, Query(alias="from", description="Only from this `at` on, in RFC 3339.")
    ] = None,
    end: Annotated[str | None, Query(alias="to", description="Only before this `at`.")] = None,
    warned: Annotated[bool, Query(description="Only events that got a warning.")] = False,
    limit: Annotated[int, Query(ge=1, le=500, description="Events a page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern=NO_NUL, description="`next` of the page before.")
    ] = None,
    format: Annotated[
        Literal["json", "csv"], BeforeValidator(str.lower), Query(include_in_schema=False)
    ] = "json",
) -> Response:
    """List the events, newest first, retracted ones included. `?format=csv` gives them all."""
    read = partial(instant_of, workshop=backend.workshops.get(workshop_id), before_origin=True)
    first = None if start is None else read(start, "/query/from")
    last = None if end is None else read(end, "/query/to")
    if first and last and last < first:
        raise InputError([Fault(pointer="/query/to", detail="must not be before `from`")])
    wanted = EventFilter(lot, machine, kind, first, last, warned)
    if format == "csv":
        return csv_stream(backend.event_listing.csv(workshop_id, wanted), f"events-{workshop_id}")
    page = backend.event_listing.page(workshop_id, wanted, limit=limit, before=cursor)
    return JsonText(page.model_dump_json())


@router.delete(
    "/events/{event:path}",
    status_code=204,
    response_description="It is retracted.",
    responses=workshop_problems(410),
)
async def retract_event(
    workshop_id: WorkshopId,
    event: Annotated[str, Path(pattern=NO_NUL, description="The event's id.")],
    backend: TheBackend,
    watcher: TheWatcher,
    caller: TheCaller,
) -> None:
    """Undo an event. The state is as if it had never come, and it is ignored if sent again."""
    retract = partial(backend.event_log.retract, workshop_id, event, caller.name)
    if (change := await slots.writing(workshop_id).run(retract)) is None:
        raise Refusal(404, f"the workshop has no event {quoted(event)}")
    await _wait_until_applied(backend, watcher, change)


async def receipt_for(backend: Backend, watcher: Watcher, change: Change) -> Receipt:
    is_applied = await _wait_until_applied(backend, watcher, change)
    return await run_in_threadpool(backend.event_log.receipt, change, is_applied=is_applied)


async def _wait_until_applied(backend: Backend, watcher: Watcher, change: Change) -> bool:
    if not change.needs_replay:
        return True
    await run_in_threadpool(backend.queue.announce_replay, change.workshop_id)
    return await watcher.wait_for_replay(change, REPLAY_PATIENCE)
