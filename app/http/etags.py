"""Answers that a client may keep, and ask again for only if they have changed."""

import hashlib
from http import HTTPStatus

from fastapi import Request, Response

from app.http.json_text import JsonText


def with_etag(request: Request, document: str) -> Response:
    """The JSON, or 304 if the client has it. The clock can change a body, so that is hashed."""
    tag = f'"{hashlib.sha256(document.encode()).hexdigest()[:32]}"'
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    # A proxy that compresses makes a tag weak.
    listed = ",".join(request.headers.getlist("if-none-match")).split(",")
    if {tag, "*"} & {known.strip().removeprefix("W/") for known in listed}:
        return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    return JsonText(document, headers=headers)
