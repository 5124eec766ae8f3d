"""/v1/workshops: what the events add up to at an instant."""

from datetime import datetime
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from app.backend import Backend
from app.http.dependencies import TheBackend, WorkshopId
from app.http.json_text import JsonText
from app.http.openapi import json_content, workshop_problems
from app.workshops.models import InstanceDocument, QualificationList
from app.workshops.routes import examples
from app.workshops.routes.instants import At, instant_of
from fabsched import Fault, InputError
from fabsched.errors import unknown
from fabsched.workshops import State, Workshop, instance_at, qualifications_at
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.floor.dispatch import Dispatch, Dispatcher, PlannedRows
from fabsched.workshops.floor.exporting import sections_at

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)


@router.get("/state", responses={200: json_content(Sections, examples.STATE)})
def get_state(workshop_id: WorkshopId, backend: TheBackend, at: At = None) -> Response:
    """Read the lots, machines, qualifications and reticles, fit to be sent back as a snapshot."""
    return JsonText(to_json(sections_at(*_look_up(backend, workshop_id, at))))


@router.get("/dispatch", responses={200: json_content(Dispatch, examples.DISPATCH)})
def get_dispatch(
    workshop_id: WorkshopId,
    backend: TheBackend,
    at: At = None,
    machine: Annotated[str | None, Query(description="Only this machine.")] = None,
) -> Response:
    """Read what each machine runs now and next. It follows events between solves."""
    workshop, state, instant = _look_up(backend, workshop_id, at)
    if machine is not None and machine not in workshop.machines:
        detail = unknown("machine", machine, workshop.machines)
        raise InputError([Fault(pointer="/query/machine", detail=detail)])
    document = backend.plans.plan_json(workshop_id, in_force_at=instant if at else None)
    plan = _planned_rows(document) if document else None
    dispatch = Dispatcher(workshop, state, plan).at(instant, machine)
    return JsonText(dispatch.model_dump_json())


@router.get(
    "/qualifications",
    responses={200: json_content(QualificationList, examples.QUALIFICATIONS)},
)
def get_qualifications(
    workshop_id: WorkshopId, backend: TheBackend, at: At = None
) -> QualificationList:
    """Read each qualification at an instant, from events and never from plans."""
    workshop, state, instant = _look_up(backend, workshop_id, at)
    return QualificationList(at=instant, items=qualifications_at(workshop, state, instant))


@router.get(
    "/instance",
    responses={200: json_content(InstanceDocument, examples.INSTANCE)},
)
def get_instance(workshop_id: WorkshopId, backend: TheBackend, at: At = None) -> Response:
    """Read the state at an instant, before any freezing, as an instance fit for a job."""
    workshop, state, instant = _look_up(backend, workshop_id, at)
    return JsonText(instance_at(workshop, state, instant).model_dump_json())


# Every machine's screen asks for the same plan again and again.
_planned_rows = lru_cache(maxsize=4)(PlannedRows.model_validate_json)


def _look_up(
    backend: Backend, workshop_id: str, at: str | None
) -> tuple[Workshop, State, datetime]:
    workshop = backend.workshops.get(workshop_id)
    instant = instant_of(backend, workshop, at, "/query/at")
    return workshop, backend.workshops.state_at(workshop_id, instant), instant
