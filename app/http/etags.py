"""Entity tags, by which a client reads only what has changed, or writes only what has not."""

import hashlib
from http import HTTPStatus

from fastapi import Request, Response

from app.http.json_text import JsonText


def with_etag(request: Request, document: str) -> Response:
    """The JSON, or 304 if the client has it. The clock can change a body, so that is hashed."""
    tag = f'"{hashlib.sha256(document.encode()).hexdigest()[:32]}"'
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    if {tag, "*"} & (listed_tags(request, "if-none-match") or set()):
        return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    return JsonText(document, headers=headers)


def listed_tags(request: Request, header: str) -> set[str] | None:
    """None without the header. A weak tag counts as ours, which a proxy that compresses weakens."""
    if not (lines := request.headers.getlist(header)):
        return None
    return {tag.strip().removeprefix("W/") for tag in ",".join(lines).split(",")}
