"""The parts of the OpenAPI document that FastAPI cannot see: raw bodies, results and problems."""

import json
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

import fabsched
from app.access.guard import role_needed
from app.http.problems import PROBLEM_JSON, Problem, Refusal
from app.spreadsheets import XLSX
from app.workshops.models import (
    InstanceDocument,
    PlanPage,
    SolveRequest,
    WhatIfRequest,
    WorkshopDetail,
)
from fabsched import Fault
from fabsched.workshops import Definition, EventList
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.floor.dispatch import Dispatch
from fabsched.workshops.planning.what_if import WhatIfResult

Json = dict[str, Any]

DESCRIPTION = (
    "Schedules for semiconductor workshops. Submit a job, wait for it and fetch its result. "
    "Errors are RFC 9457 problems. Ignore response fields that you do not know: more will come."
)
SCHEMA_REF = "#/components/schemas/{model}"
# FastAPI drops every null from the document, so JSON examples pass through it as text.
_EXAMPLE_AS_TEXT = "x-example-as-text"

_PROBLEMS = {
    400: (
        "The body is not JSON.",
        Refusal.of_faults([Fault(pointer="", detail="the JSON ends too early")], 400),
    ),
    401: ("A valid API key is needed.", Refusal(401, "this API key is unknown or revoked")),
    403: (
        "The key may only read; or no key exists, and the request is from another site.",
        Refusal(403, "this API key may only read"),
    ),
    404: ("There is no such job.", Refusal(404, "there is no such job: a job's id is a UUID")),
    409: ("There is no schedule.", Refusal(409, "the job is queued and has no schedule yet")),
    413: ("The body is too large.", Refusal(413, "the body is larger than the limit of 16 MiB")),
    422: (
        "The body or a parameter is not valid.",
        Refusal.of_faults([Fault(pointer="/instance/lots/3/family", detail="unknown family")]),
    ),
    429: ("Try again after `Retry-After` seconds.", Refusal(429, "the queue is full")),
    503: ("Try again after `Retry-After` seconds.", Refusal(503, "the database is unavailable")),
}
_WORKSHOP_PROBLEMS = {
    404: ("There is no such workshop or plan.", Refusal(404, 'there is no workshop "litho"')),
    409: (
        "The body contradicts what is stored.",
        Refusal.of_faults(
            [Fault(pointer="/0/id", detail='event "e1" was reported before with other content')],
            409,
        ),
    ),
}

WORKBOOK: Json = {XLSX: {"schema": {"type": "string", "format": "binary"}}}

JOB_LINKS: Json = {
    "headers": {"Location": {"description": "The job's path.", "schema": {"type": "string"}}},
    "links": {
        operation: {"operationId": operation, "parameters": {"id": "$response.body#/id"}}
        for operation in (
            "get_job",
            "get_result",
            "get_result_csv",
            "get_result_xlsx",
            "follow_job",
            "cancel_job",
        )
    },
}


def json_content(model: type[BaseModel], example: Json, other_content: Json | None = None) -> Json:
    as_json = {"application/json": {"schema": _ref(model), _EXAMPLE_AS_TEXT: json.dumps(example)}}
    return {"content": as_json | (other_content or {})}


def json_body(model: type[BaseModel], *, required: bool = True, **examples: object) -> Json:
    named = {name: {"value": example} for name, example in examples.items()}
    content = {"application/json": {"schema": _ref(model), "examples": named}}
    return {"requestBody": {"required": required, "content": content}}


def or_workbook(body: Json) -> Json:
    """A JSON body that may also come as an Excel workbook."""
    described = body["requestBody"]
    return {"requestBody": described | {"content": described["content"] | WORKBOOK}}


def text_content(media_type: str, example: str) -> Json:
    return {media_type: {"schema": {"type": "string"}, "example": example}}


def problems(*statuses: int) -> dict[int | str, Json]:
    """These errors, and a default that also keeps FastAPI from adding its own 422."""
    failure = Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "the service met an unexpected error")
    described: dict[int | str, Json] = {status: _problem(*_PROBLEMS[status]) for status in statuses}
    return described | {"default": _problem("Any other error.", failure)}


def workshop_problems(*statuses: int) -> dict[int | str, Json]:
    """As `problems`, with what 404 and 409 mean for a workshop."""
    described = problems(*statuses)
    for status in _WORKSHOP_PROBLEMS.keys() & statuses:
        described[status] = _problem(*_WORKSHOP_PROBLEMS[status])
    return described


def complete_document(document: Json) -> None:
    """Add the schemas of the models that routes read and write for themselves."""
    _, definitions = models_json_schema(
        [
            (fabsched.Request, "validation"),
            (fabsched.CheckRequest, "validation"),
            (fabsched.Result, "serialization"),
            (fabsched.CheckReport, "serialization"),
            (Problem, "serialization"),
            (Definition, "validation"),
            (EventList, "validation"),
            (SolveRequest, "validation"),
            (WorkshopDetail, "validation"),
            (InstanceDocument, "validation"),
            (PlanPage, "serialization"),
            (Sections, "validation"),
            (Dispatch, "serialization"),
            (WhatIfRequest, "validation"),
            (WhatIfResult, "serialization"),
        ],
        ref_template=SCHEMA_REF,
    )
    _fold_what_if(definitions["$defs"])
    document["components"]["schemas"] |= definitions["$defs"]
    _describe_access(document)
    for body in bodies(document):
        if _EXAMPLE_AS_TEXT in body:
            body["example"] = json.loads(body.pop(_EXAMPLE_AS_TEXT))


def bodies(document: Json) -> Iterator[Json]:
    """The description of each request and response body, in each media type."""
    for path in document["paths"].values():
        for operation in path.values():
            for message in [operation.get("requestBody", {}), *operation["responses"].values()]:
                yield from message.get("content", {}).values()


def _fold_what_if(schemas: Json) -> None:
    """Its fields become optional ones of Result, so a generated client keeps one result type."""
    fields = schemas[fabsched.Result.__name__]["properties"]
    for name, field in schemas.pop(WhatIfResult.__name__)["properties"].items():
        if name not in fields:
            fields[name] = field | {"description": f"Only in a what-if. {field['description']}"}


def _describe_access(document: Json) -> None:
    about = "From `fabsched keys create`. A service on loopback that has no keys needs none."
    scheme = {"type": "http", "scheme": "bearer", "description": about}
    document["components"]["securitySchemes"] = {"key": scheme}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if role := role_needed(method.upper(), path):
                operation["security"] = [{"key": [role.value]}, {}]
                operation["responses"] |= {str(s): _problem(*_PROBLEMS[s]) for s in (401, 403)}


def _problem(description: str, example: Refusal) -> Json:
    content = {
        "schema": _ref(Problem),
        "example": example.problem.model_dump(exclude_defaults=True),
    }
    return {"description": description, "content": {PROBLEM_JSON: content}}


def _ref(model: type[BaseModel]) -> Json:
    return {"$ref": SCHEMA_REF.format(model=model.__name__)}
