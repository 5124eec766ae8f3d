"""`fabsched resolve`."""

import json
import os
from http.client import HTTPException
from typing import Annotated, Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

import typer

from app.cli.streams import fail, write_lines
from app.jobs import Job, Status

EXIT_NO_PLAN = 1
PATIENCE = 90  # seconds; longer than the service holds a wait


def resolve(
    workshop: Annotated[str, typer.Argument(help="The workshop's id.")],
    url: Annotated[str, typer.Option(help="The service.")] = "http://127.0.0.1:8000",
    at: Annotated[
        str | None, typer.Option(help="The instant to plan from; now by default.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until the solve ends.")] = False,
) -> None:
    """Ask a running service to solve a workshop again, as an outside cron would.

    Sends the key in FABSCHED_API_KEY, if set. With --wait, exits with 1 unless the solve succeeds.
    """
    if not url.lower().startswith(("http://", "https://")):
        fail("--url must start with http:// or https://")
    api = f"{url.rstrip('/')}/v1"
    name = quote(workshop, safe="", errors="surrogateescape")
    job = _fetch_job(f"{api}/workshops/{name}/solve", {"at": at})
    while wait and not job.status.is_final:
        job = _fetch_job(f"{api}/jobs/{job.id}?wait=60")
    write_lines([f"job {job.id} {job.status}" + (f": {job.error.detail}" if job.error else "")])
    if wait and job.status != Status.SUCCEEDED:
        raise typer.Exit(EXIT_NO_PLAN)


def _fetch_job(url: str, body: dict[str, Any] | None = None) -> Job:
    # The service is on the fab's own network, where a proxy named in the environment cannot reach.
    opener = build_opener(ProxyHandler({}))
    content = None if body is None else json.dumps(body).encode()
    try:
        request = Request(url, content, {"Content-Type": "application/json"})
        _add_key(request)
        with opener.open(request, timeout=PATIENCE) as response:
            return Job.model_validate_json(response.read())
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
