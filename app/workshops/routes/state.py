"""/v1/workshops: what the events add up to at an instant."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from app.http.etags import with_etag
from app.http.json_text import JsonText
from app.http.openapi import ETAG, IF_NONE_MATCH, json_content, workshop_problems
from app.workshops.models import InstanceDocument, QualificationList
from app.workshops.routes import examples
from app.workshops.routes.viewing import ViewAt
from fabsched import Fault, InputError
from fabsched.errors import unknown
from fabsched.workshops import instance_at, qualifications_at
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.floor.dispatch import Dispatch
from fabsched.workshops.floor.exporting import sections_at

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)


@router.get("/state", responses={200: json_content(Sections, examples.STATE)})
def get_state(view: ViewAt) -> Response:
    """Read the lots, machines, qualifications and reticles, fit to be sent back as a snapshot."""
    return JsonText(to_json(sections_at(view.workshop, view.state, view.at)))


@router.get(
    "/dispatch",
    openapi_extra={"parameters": [IF_NONE_MATCH]},
    responses={
        200: json_content(Dispatch, examples.DISPATCH) | ETAG,
        304: {"description": "It is still the answer whose `ETag` was sent as `If-None-Match`."},
    },
)
def get_dispatch(
    request: Request,
    view: ViewAt,
    machine: Annotated[str | None, Query(description="Only this machine.")] = None,
) -> Response:
    """Read what each machine runs now and next. It follows events between solves."""
    if machine is not None and machine not in view.workshop.machines:
        detail = unknown("machine", machine, view.workshop.machines)
        raise InputError([Fault(pointer="/query/machine", detail=detail)])
    return with_etag(request, view.dispatch(machine).model_dump_json())


@router.get(
    "/qualifications",
    responses={200: json_content(QualificationList, examples.QUALIFICATIONS)},
)
def get_qualifications(view: ViewAt) -> QualificationList:
    """Read each qualification at an instant, from events and never from plans."""
    items = qualifications_at(view.workshop, view.state, view.at)
    return QualificationList(at=view.at, items=items)


@router.get(
    "/instance",
    responses={200: json_content(InstanceDocument, examples.INSTANCE)},
)
def get_instance(view: ViewAt) -> Response:
    """Read the state at an instant, before any freezing, as an instance fit for a job."""
    return JsonText(instance_at(view.workshop, view.state, view.at).model_dump_json())
