"""Calls to a running service."""

import json
import os
from collections.abc import Callable, Sequence
from http.client import HTTPException
from typing import TypeVar
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

from pydantic import BaseModel

from app.cli.streams import fail
from fabsched import Fault

DEFAULT_URL = "http://127.0.0.1:8000"
PATIENCE = 90  # seconds; longer than the service holds a wait

Answer = TypeVar("Answer", bound=BaseModel)


class _Problem(BaseModel):
    detail: str
    errors: list[Fault] = []


class CallError(Exception):
    """`status` is None if no answer came."""

    def __init__(self, status: int | None, detail: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail)
        self.status, self.detail, self.faults = status, detail, list(faults)


def api_url(url: str) -> str:
    """The root of the API of the service that --url names."""
    if not url.lower().startswith(("http://", "https://")):
        fail("--url must start with http:// or https://")
    return f"{url.rstrip('/')}/v1"


def workshop_url(api: str, workshop: str) -> str:
    """The address of a workshop, whatever characters its id has."""
    return f"{api}/workshops/{quote(workshop, safe='', errors='surrogateescape')}"


def fetch(
    model: type[Answer],
    url: str,
    body: object = None,
    on_faults: Callable[[list[Fault]], None] | None = None,
) -> Answer:
    """GET, or POST a body. A refusal ends the command; `on_faults` may first raise a better one."""
    try:
        return call(model, url, body)
    except CallError as error:
        if on_faults and error.faults:
            on_faults(error.faults)
        fail(error.detail)


def call(model: type[Answer], url: str, body: object = None) -> Answer:
    """GET, or POST a body. Raises CallError."""
    # The service is on the fab's own network, where a proxy named in the environment cannot reach.
    opener = build_opener(ProxyHandler({}))
    content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    media_type = "application/octet-stream" if content is body else "application/json"
    try:
        request = Request(url, content, {"Content-Type": media_type})
        _add_key(request)
        with opener.open(request, timeout=PATIENCE) as response:
            return model.model_validate_json(response.read())
    except HTTPError as error:
        problem = _problem_in(error)
        raise CallError(error.code, problem.detail, problem.errors) from None
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise CallError(None, f"cannot reach the service: {cause}") from None
    except ValueError:
        raise CallError(200, "--url does not lead to a fabsched service") from None


def _add_key(request: Request) -> None:
    if key := os.environ.get("FABSCHED_API_KEY", "").strip():
        if not (key.isascii() and key.isprintable()):
            fail("FABSCHED_API_KEY does not hold an API key")
        request.add_unredirected_header("Authorization", f"Bearer {key}")


def _problem_in(error: HTTPError) -> _Problem:
    try:
        return _Problem.model_validate_json(error.read())
    except (ValueError, OSError, HTTPException):
        return _Problem(detail=str(error))
