"""/v1/workshops: reporting, listing and retracting events."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.backend import Backend
from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import NO_NUL, TheBackend, TheCaller, TheWatcher, WorkshopId
from app.http.openapi import json_body, json_content, workshop_problems
from app.http.problems import Refusal
from app.http.watcher import Watcher
from app.workshops.log.appending import Change
from app.workshops.models import EventPage, Receipt
from app.workshops.routes import examples
from fabsched.errors import quoted
from fabsched.schema.reading import read_json
from fabsched.workshops import EventList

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
    key = caller.name
    change = await digest_body(
        request,
        lambda raw: backend.event_log.report(workshop_id, read_json(raw), key, may_skip=may_skip),
        slots.writing(workshop_id),
    )
    return await receipt_for(backend, watcher, change)


@router.get("/events", responses={200: json_content(EventPage, examples.EVENT_PAGE)})
def list_events(
    workshop_id: WorkshopId,
    backend: TheBackend,
    lot: Annotated[str | None, Query(pattern=NO_NUL, description="Only with this `lot`.")] = None,
    machine: Annotated[
        str | None, Query(pattern=NO_NUL, description="Only with this `machine`.")
    ] = None,
    warned: Annotated[bool, Query(description="Only events that got a warning.")] = False,
    limit: Annotated[int, Query(ge=1, le=500, description="Events a page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern=NO_NUL, description="`next` of the page before.")
    ] = None,
) -> EventPage:
    """List the events, newest first, retracted ones included."""
    backend.workshops.summary(workshop_id)
    return backend.event_listing.page(
        workshop_id, limit=limit, before=cursor, lot=lot, machine=machine, warned=warned
    )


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
) -> None:
    """Undo an event. The state is as if it had never come, and it is ignored if sent again."""
    retract = partial(backend.event_log.retract, workshop_id, event)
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
