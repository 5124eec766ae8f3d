"""/v1/workshops: reporting, listing and retracting events."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request

from app.http.bodies import digest_body
from app.http.dependencies import NO_NUL, TheBackend, WorkshopId
from app.http.openapi import json_body, json_content, workshop_problems
from app.http.problems import Refusal
from app.workshops.models import EventPage, Receipt
from app.workshops.routes import examples
from fabsched.errors import quoted
from fabsched.schema.reading import read_json
from fabsched.workshops import EventList

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)


@router.post(
    "/events",
    openapi_extra=json_body(EventList, shift=examples.EVENTS, snapshot=examples.SNAPSHOT),
    responses={
        200: json_content(Receipt, examples.RECEIPT),
        **workshop_problems(400, 409, 413),
    },
)
async def report_events(workshop_id: WorkshopId, request: Request, backend: TheBackend) -> Receipt:
    """Store a list of events, whole or not at all. Sending one again is harmless."""
    return await digest_body(
        request, lambda raw: backend.workshops.report(workshop_id, read_json(raw))
    )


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
    return backend.event_log.page(
        workshop_id, limit=limit, before=cursor, lot=lot, machine=machine, warned=warned
    )


@router.delete("/events/{event:path}", status_code=204, response_description="It is retracted.")
def retract_event(
    workshop_id: WorkshopId,
    event: Annotated[str, Path(pattern=NO_NUL, description="The event's id.")],
    backend: TheBackend,
) -> None:
    """Undo an event. The state is as if it had never come, and it is ignored if sent again."""
    if not backend.workshops.retract(workshop_id, event):
        raise Refusal(404, f"the workshop has no event {quoted(event)}")
