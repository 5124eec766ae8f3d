"""`fabsched resolve`."""

import json
import os
import sys
from datetime import datetime
from http.client import HTTPException
from typing import Annotated, Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import ProxyHandler, Request, build_opener

import typer
from pydantic import BaseModel

from app.cli.streams import fail, write_lines
from app.jobs import Job, Status

EXIT_NO_PLAN = 1
PATIENCE = 90  # seconds; longer than the service holds a wait

Answer = TypeVar("Answer", bound=BaseModel)


class _Warning(BaseModel):
    code: str
    detail: str


class _Warned(BaseModel):
    warnings: list[_Warning]


class _Dated(BaseModel):
    at: datetime


def resolve(
    workshop: Annotated[str, typer.Argument(help="The workshop's id.")],
    url: Annotated[str, typer.Option(help="The service.")] = "http://127.0.0.1:8000",
    at: Annotated[
        str | None, typer.Option(help="The instant to plan from; now by default.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until the solve ends.")] = False,
) -> None:
    """Ask a running service to solve a workshop again, as an outside cron would.

    Sends the key in FABSCHED_API_KEY, if set. With --wait, exits with 1 unless the solve succeeds,
    and warns if the solve did not become the plan.
    """
    if not url.lower().startswith(("http://", "https://")):
        fail("--url must start with http:// or https://")
    api = f"{url.rstrip('/')}/v1"
    name = quote(workshop, safe="", errors="surrogateescape")
    workshop_url = f"{api}/workshops/{name}"
    job = _fetch(Job, f"{workshop_url}/solve", {"at": at})
    while wait and not job.status.is_final:
        job = _fetch(Job, f"{api}/jobs/{job.id}?wait=60")
    write_lines([f"job {job.id} {job.status}" + (f": {job.error.detail}" if job.error else "")])
    if wait and job.status != Status.SUCCEEDED:
        raise typer.Exit(EXIT_NO_PLAN)
    if wait and (reason := _why_not_the_plan(f"{api}/jobs/{job.id}", workshop_url, at)):
        print(f"warning: this solve did not become the plan: {reason}", file=sys.stderr)


def _why_not_the_plan(job_url: str, workshop_url: str, at: str | None) -> str | None:
    for warning in _fetch(_Warned, f"{job_url}/result").warnings:
        if warning.code == "superseded":
            return f"it was superseded, as {warning.detail}"
    if at is None:
        return None
    # Only the service can read `at`, which may be in the workshop's time zone.
    asked = _fetch(_Dated, f"{workshop_url}/qualifications?{urlencode({'at': at})}").at
    planned = _fetch(_Dated, f"{workshop_url}/plan").at
    return None if planned == asked else f"another request dated the plan {planned.isoformat()}"


def _fetch(model: type[Answer], url: str, body: dict[str, Any] | None = None) -> Answer:
    # The service is on the fab's own network, where a proxy named in the environment cannot reach.
    opener = build_opener(ProxyHandler({}))
    content = None if body is None else json.dumps(body).encode()
    try:
        request = Request(url, content, {"Content-Type": "application/json"})
        _add_key(request)
        with opener.open(request, timeout=PATIENCE) as response:
            return model.model_validate_json(response.read())
    except HTTPError as error:
        fail(_detail(error))
    except (OSError, HTTPException) as error:
        fail(f"cannot reach the service: {getattr(error, 'reason', error)}")
    except ValueError:
        fail("--url does not lead to a fabsched service")


def _add_key(request: Request) -> None:
    if key := os.environ.get("FABSCHED_API_KEY", "").strip():
        if not (key.isascii() and key.isprintable()):
            fail("FABSCHED_API_KEY does not hold an API key")
        request.add_unredirected_header("Authorization", f"Bearer {key}")


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (ValueError, LookupError, TypeError):
        return str(error)
