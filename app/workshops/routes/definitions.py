"""/v1/workshops: definitions."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response

from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import NO_NUL, TheBackend, WorkshopId
from app.http.etags import listed_tags
from app.http.json_text import JsonText
from app.http.openapi import json_body, json_content, workshop_problems
from app.workshops.models import WorkshopDetail, WorkshopPage
from app.workshops.routes import examples
from fabsched.schema.reading import parse, read_json
from fabsched.workshops import Definition
from fabsched.workshops.bare_dates import bare_date_warnings

router = APIRouter(
    prefix="/v1/workshops", tags=["workshops"], responses=workshop_problems(422, 503)
)

ETAG = {"description": "The definition's version, for `If-Match`.", "schema": {"type": "string"}}
A_WORKSHOP = json_content(WorkshopDetail, examples.WORKSHOP) | {"headers": {"ETag": ETAG}}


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
        **workshop_problems(400, 409, 412, 413),
    },
)
async def put_workshop(
    workshop_id: WorkshopId,
    request: Request,
    backend: TheBackend,
    _if_match: Annotated[
        str | None, Header(alias="If-Match", description="Change it only if this is its `ETag`.")
    ] = None,
) -> Response:
    """Create a workshop or change its definition. What exists keeps its state."""
    if_match = listed_tags(request, "if-match")

    def put(raw: bytes) -> Response:
        written = read_json(raw)
        detail, is_new = backend.workshops.put(workshop_id, parse(Definition, written), if_match)
        if warnings := bare_date_warnings(written, detail.updated_at):
            detail.warnings = warnings
        document = detail.model_dump_json(exclude_unset=True)
        return JsonText(document, 201 if is_new else 200, {"ETag": detail.tag})

    return await digest_body(request, put, slots.writing(workshop_id))


@router.get("/{id}", responses={200: A_WORKSHOP, **workshop_problems(404)})
def get_workshop(workshop_id: WorkshopId, backend: TheBackend) -> Response:
    """Read a workshop's definition, and when its cron next fires."""
    detail = backend.workshops.detail(workshop_id)
    return JsonText(detail.model_dump_json(exclude_unset=True), headers={"ETag": detail.tag})
