"""What routes declare of their bodies, headers and problems."""

import json
from http import HTTPStatus

from pydantic import BaseModel

from app.access.rules import UNLISTED, find_rule, is_public
from app.http.openapi.traversal import Json, bodies, ref
from app.http.problems import PROBLEM_JSON, Problem, Refusal
from app.spreadsheets import XLSX
from fabsched import Fault

# FastAPI drops every null from the document, so JSON examples pass through it as text.
_EXAMPLE_AS_TEXT = "x-example-as-text"

_PROBLEMS = {
    400: (
        "The body is not JSON.",
        Refusal.of_faults([Fault(pointer="", detail="the JSON ends too early")], 400),
    ),
    401: ("A valid API key is needed.", Refusal(401, "this API key is unknown or revoked")),
    403: (
        "The key lacks the role or the reach; or no key exists, and another site sent this.",
        Refusal(403, "this API key may only read"),
    ),
    404: ("There is no such job.", Refusal(404, "there is no such job: a job's id is a UUID")),
    409: ("There is no schedule.", Refusal(409, "the job is queued and has no schedule yet")),
    410: ("It may have been folded.", Refusal(410, 'the workshop has no event "e1"')),
    412: ("`If-Match` is out of date.", Refusal(412, "If-Match is not the current ETag")),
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

# Python's generator knows a file only by the second type.
WORKBOOK: Json = {
    media_type: {"schema": {"type": "string", "format": "binary"}}
    for media_type in (XLSX, "application/octet-stream")
}

ETAG: Json = {
    "headers": {"ETag": {"description": "Changes with the answer.", "schema": {"type": "string"}}}
}
IF_NONE_MATCH: Json = {
    "name": "If-None-Match",
    "in": "header",
    "description": "The `ETag` of an earlier answer.",
    "schema": {"type": "string"},
}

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


def json_content(model: type[BaseModel], example: Json) -> Json:
    """An answer has no other media type, or a generated client's type for it would be a union."""
    content = {"schema": ref(model.__name__), _EXAMPLE_AS_TEXT: json.dumps(example)}
    return {"content": {"application/json": content}}


def json_body(model: type[BaseModel], *, required: bool = True, **examples: object) -> Json:
    named = {name: {"value": example} for name, example in examples.items()}
    content = {"application/json": {"schema": ref(model.__name__), "examples": named}}
    return {"requestBody": {"required": required, "content": content}}


def or_workbook(body: Json) -> Json:
    """A JSON body that may also come as an Excel workbook."""
    described = body["requestBody"]
    return {"requestBody": described | {"content": described["content"] | WORKBOOK}}


def text_content(media_type: str, example: str) -> Json:
    schema = {"type": "string"}
    if media_type != "text/plain":  # Java's client parses other text as JSON, unless it is a file.
        schema["contentMediaType"] = "application/octet-stream"
    return {media_type: {"schema": schema, "example": example}}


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


def restore_examples(document: Json) -> None:
    for body in bodies(document):
        if _EXAMPLE_AS_TEXT in body:
            body["example"] = json.loads(body.pop(_EXAMPLE_AS_TEXT))


def describe_access(document: Json) -> None:
    about = "From `fabsched keys create`. A service on loopback that has no keys needs none."
    scheme = {"type": "http", "scheme": "bearer", "description": about}
    document["components"]["securitySchemes"] = {"key": scheme}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if not is_public(path):
                (role, _), _ = find_rule(method.upper(), path) or (UNLISTED, "")
                operation["security"] = [{"key": [role.value]}, {}]
                operation["responses"] |= {str(s): _problem(*_PROBLEMS[s]) for s in (401, 403)}


def _problem(description: str, example: Refusal) -> Json:
    content = {
        "schema": ref(Problem.__name__),
        "example": example.problem.model_dump(exclude_defaults=True),
    }
    return {"description": description, "content": {PROBLEM_JSON: content}}
