"""/v1/workshops: definitions."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BeforeValidator

from app.http import slots
from app.http.bodies import is_workbook, receive
from app.http.dependencies import NO_NUL, TheBackend, TheCaller, WorkshopId
from app.http.downloads import definition_download
from app.http.etags import listed_tags
from app.http.json_text import JsonText
from app.http.openapi import WORKBOOK, json_body, json_content, or_workbook, workshop_problems
from app.workshops.models import WorkshopDetail, WorkshopPage
from app.workshops.routes import examples
from fabsched.errors import InputError
from fabsched.files.sources import Draft, name_cells, read_content
from fabsched.schema.reading import parse, read_json
from fabsched.workshops import Definition
from fabsched.workshops.bare_dates import bare_date_warnings

router = APIRouter(
    prefix="/v1/workshops", tags=["workshops"], responses=workshop_problems(422, 503)
)

ETAG = {"description": "The definition's version, for `If-Match`.", "schema": {"type": "string"}}
A_WORKSHOP = json_content(WorkshopDetail, examples.WORKSHOP) | {"headers": {"ETag": ETAG}}
A_WORKBOOK = {"content": WORKBOOK, "headers": {"ETag": ETAG}}

Format = Annotated[
    Literal["json", "xlsx"], BeforeValidator(str.lower), Query(include_in_schema=False)
]


@router.get("", responses={200: json_content(WorkshopPage, examples.PAGE)})
def list_workshops(
    backend: TheBackend,
    caller: TheCaller,
    limit: Annotated[int, Query(ge=1, le=500, description="Workshops a page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern=NO_NUL, description="`next` of the page before.")
    ] = None,
) -> WorkshopPage:
    """List workshops by id."""
    return backend.workshops.page(limit=limit, after=cursor, reach=caller.workshops)


@router.put(
    "/{id}",
    openapi_extra=or_workbook(
        json_body(
            Definition, lithography=examples.DEFINITION, diffusion=examples.DIFFUSION_DEFINITION
        )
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
    caller: TheCaller,
    _if_match: Annotated[
        str | None, Header(alias="If-Match", description="Change it only if this is its `ETag`.")
    ] = None,
) -> Response:
    """Create a workshop or change its definition. What exists keeps its state.

    A workbook with no rows of `mapping` keeps the stored mapping.
    """
    if_match, raw = listed_tags(request, "if-match"), await receive(request)
    workbook = None
    if is_workbook(request.headers.get("content-type", ""), raw):
        workbook = await slots.WORKBOOKS.run(partial(read_content, raw, ".xlsx", "workshop"))

    def put() -> Response:
        draft = workbook or Draft(read_json(raw))
        keeps_mapping = workbook is not None and "mapping" not in workbook.document
        try:
            definition = parse(Definition, draft.document)
            detail, is_new = backend.workshops.put(
                workshop_id, definition, if_match, keeps_mapping=keeps_mapping, key=caller.name
            )
        except InputError as error:
            error.errors = draft.located(error).errors  # Its class decides the status.
            raise
        name_cells(on_dates := bare_date_warnings(draft.document, detail.updated_at), draft.located)
        if warnings := [*draft.warnings, *on_dates]:
            detail.warnings = warnings
        document = detail.model_dump_json(exclude_unset=True)
        return JsonText(document, 201 if is_new else 200, {"ETag": detail.tag})

    return await slots.writing(workshop_id).run(put)


@router.get("/{id}", responses={200: A_WORKSHOP, **workshop_problems(404)})
def get_workshop(workshop_id: WorkshopId, backend: TheBackend, format: Format = "json") -> Response:
    """Read a workshop's definition, and when its cron next fires."""
    if format == "xlsx":
        return get_definition_xlsx(workshop_id, backend)
    detail = backend.workshops.detail(workshop_id)
    return JsonText(detail.model_dump_json(exclude_unset=True), headers={"ETag": detail.tag})


@router.get(
    "/{id}/definition.xlsx",
    response_class=Response,
    responses={200: A_WORKBOOK, **workshop_problems(404)},
)
def get_definition_xlsx(workshop_id: WorkshopId, backend: TheBackend) -> Response:
    """Fetch a workshop's definition as an Excel workbook, fit to send back with PUT."""
    detail = backend.workshops.detail(workshop_id)
    definition = detail.definition.model_dump(mode="json", exclude_unset=True)
    response = definition_download(definition, f"workshop-{workshop_id}")
    response.headers["ETag"] = detail.tag
    return response
