"""/v1/workshops: definitions, events and state."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api import workshop_examples as examples
from app.api.bodies import digest_body, read_body
from app.api.dependencies import NO_NUL, TheBackend, WorkshopId
from app.api.instants import At, instant_of
from app.api.json_text import JsonText
from app.api.openapi import json_body, json_content, workshop_problems
from app.backend import Backend
from app.workshops import InstanceDocument, QualificationList, Receipt, WorkshopDetail, WorkshopPage
from fabsched.schema.reading import read_json
from fabsched.workshops import (
    Definition,
    EventList,
    State,
    Workshop,
    instance_at,
    qualifications_at,
)

router = APIRouter(
    prefix="/v1/workshops", tags=["workshops"], responses=workshop_problems(422, 503)
)

A_WORKSHOP = json_content(WorkshopDetail, examples.WORKSHOP)


@router.get("", responses={200: json_content(WorkshopPage, examples.PAGE)})
def list_workshops(
    backend: TheBackend,
    limit: Annotated[int, Query(ge=1, le=500, description="Workshops a page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern=NO_NUL, description="`next` of the page before.")
    ] = None,
) -> WorkshopPage:
    """List workshops by id."""
    return backend.workshops.page(limit=limit, after=cursor)


@router.put(
    "/{id}",
    openapi_extra=json_body(
        Definition, lithography=examples.DEFINITION, diffusion=examples.DIFFUSION_DEFINITION
    ),
    responses={
        200: A_WORKSHOP | {"description": "Changed."},
        201: A_WORKSHOP | {"description": "Created."},
        **workshop_problems(400, 409, 413),
    },
)
async def put_workshop(workshop_id: WorkshopId, request: Request, backend: TheBackend) -> Response:
    """Create a workshop or change its definition. What exists keeps its state."""
    definition = await read_body(request, Definition)
    detail, is_new = await run_in_threadpool(backend.workshops.put, workshop_id, definition)
    document = await run_in_threadpool(detail.model_dump_json, exclude_unset=True)
    return JsonText(document, 201 if is_new else 200)


@router.get("/{id}", responses={200: A_WORKSHOP, **workshop_problems(404)})
def get_workshop(workshop_id: WorkshopId, backend: TheBackend) -> Response:
    """Read a workshop's definition, and when its cron next fires."""
    detail = backend.workshops.detail(workshop_id)
    return JsonText(detail.model_dump_json(exclude_unset=True))


@router.post(
    "/{id}/events",
    openapi_extra=json_body(EventList, shift=examples.EVENTS),
    responses={
        200: json_content(Receipt, examples.RECEIPT),
        **workshop_problems(400, 404, 409, 413),
    },
)
async def report_events(workshop_id: WorkshopId, request: Request, backend: TheBackend) -> Receipt:
    """Store a list of events, whole or not at all. Sending one again is harmless."""
    return await digest_body(
        request, lambda raw: backend.workshops.report(workshop_id, read_json(raw))
    )


@router.get(
    "/{id}/qualifications",
    responses={
        200: json_content(QualificationList, examples.QUALIFICATIONS),
        **workshop_problems(404),
    },
)
def get_qualifications(
    workshop_id: WorkshopId, backend: TheBackend, at: At = None
) -> QualificationList:
    """Read each qualification at an instant, from events and never from plans."""
    workshop, state, instant = _look_up(backend, workshop_id, at)
    return QualificationList(at=instant, items=qualifications_at(workshop, state, instant))


@router.get(
    "/{id}/instance",
    responses={200: json_content(InstanceDocument, examples.INSTANCE), **workshop_problems(404)},
)
def get_instance(workshop_id: WorkshopId, backend: TheBackend, at: At = None) -> Response:
    """Read the state at an instant, before any freezing, as an instance fit for a job."""
    workshop, state, instant = _look_up(backend, workshop_id, at)
    return JsonText(instance_at(workshop, state, instant).model_dump_json())


def _look_up(
    backend: Backend, workshop_id: str, at: str | None
) -> tuple[Workshop, State, datetime]:
    workshop = backend.workshops.get(workshop_id)
    instant = instant_of(backend, workshop, at, "/query/at")
    return workshop, backend.workshops.state_at(workshop_id, instant), instant
