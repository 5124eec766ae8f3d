"""What lets a client's programmer trace a request: its id, and what became of it."""

import logging
import re
import uuid
from collections import Counter
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, get_args, get_origin
from urllib.parse import quote

from fastapi import Request, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.logs import key_name, request_id

log = logging.getLogger(__name__)

PLAIN_ID = re.compile(r"[ -~]{1,128}")
# A proxy fails an answer whose headers pass a few kilobytes.
MOST_NAMES, LONGEST_NAME = 20, 64
HEADERS = {
    "X-Request-ID": "The request's own, if that is up to 128 printable ASCII characters, "
    "or else a new one. The service logs an error with it.",
    "X-Ignored-Parameters": "The query parameters that the route does not know, "
    "or of whose several values it took only the last.",
}


@dataclass
class Tracing:
    """Middleware that adds `HEADERS` to every answer, and logs and counts the refusals."""

    app: ASGIApp
    refusals: Counter[int]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = Request(scope)
        given = request.headers.get("x-request-id", "")
        own_id = given if PLAIN_ID.fullmatch(given) else str(uuid.uuid4())
        request_id.set(own_id)  # It stays set for the server, which logs a 500's traceback.
        key_name.set(None)

        async def send_traced(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers, status = MutableHeaders(scope=message), message["status"]
                headers["X-Request-ID"] = own_id
                if ignored := _ignored_parameters(request):
                    headers["X-Ignored-Parameters"] = ", ".join(ignored)
                # A probe that fails has been answered, and is asked again within seconds.
                if status >= HTTPStatus.BAD_REQUEST and scope["path"] != "/readyz":
                    self.refusals[status] += 1
                    _log_refusal(request, status)
            await send(message)

        await self.app(scope, receive, send_traced)


def describe_headers(document: dict[str, Any]) -> None:
    """Add `HEADERS` to every answer in an OpenAPI document."""
    document["components"]["headers"] = {
        name: {"description": meaning, "schema": {"type": "string"}}
        for name, meaning in HEADERS.items()
    }
    references = {name: {"$ref": f"#/components/headers/{name}"} for name in HEADERS}
    for operations in document["paths"].values():
        for operation in operations.values():
            for response in operation["responses"].values():
                response["headers"] = response.get("headers", {}) | references


def _ignored_parameters(request: Request) -> list[str]:
    """Percent-encoded. A request that reached no route has none."""
    if not (request.scope["query_string"] and "endpoint" in request.scope):
        return []
    known: dict[str, bool] = {}  # whether each takes several values
    if isinstance(route := request.scope.get("route"), APIRoute):
        if request.method not in (route.methods or ()):
            return []
        fields = get_flat_params(route.dependant)
        known = {
            field.alias: _is_list(field.field_info.annotation)
            for field in fields
            if isinstance(field.field_info, params.Query)
        }
    values = Counter(name for name, _ in dict.fromkeys(request.query_params.multi_items()) if name)
    ignored = [
        name
        for name, count in values.items()
        if name not in known or (count > 1 and not known[name])
    ]
    return [quote(name, safe="[]$")[:LONGEST_NAME] for name in ignored[:MOST_NAMES]]


def _is_list(annotation: Any) -> bool:
    return any(get_origin(one) is list for one in (annotation, *get_args(annotation)))


def _log_refusal(request: Request, status: int) -> None:
    """Without the query, where a client may have put its key by mistake."""
    caller = getattr(request.state, "caller", None)
    log.log(
        logging.WARNING if status >= HTTPStatus.INTERNAL_SERVER_ERROR else logging.INFO,
        "%.20s %.300s%s got %d: %.500s",
        request.method,
        request.scope["path"],
        f" with the key {caller.name}" if caller else "",
        status,
        getattr(request.state, "problem_detail", HTTPStatus(status).phrase),
    )
