"""`fabsched resolve`."""

from datetime import datetime
from typing import Annotated
from urllib.parse import urlencode

import typer
from pydantic import BaseModel

from app.cli.client import DEFAULT_URL, api_url, fetch, workshop_url
from app.cli.streams import warn, write_lines
from app.jobs.models import Job, Status

EXIT_NO_PLAN = 1


class _Warning(BaseModel):
    code: str
    detail: str


class _Warned(BaseModel):
    warnings: list[_Warning]


class _Dated(BaseModel):
    at: datetime


def resolve(
    workshop: Annotated[str, typer.Argument(help="The workshop's id.")],
    url: Annotated[str, typer.Option(help="The service.")] = DEFAULT_URL,
    at: Annotated[
        str | None, typer.Option(help="The instant to plan from; now by default.")
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until the solve ends.")] = False,
) -> None:
    """Ask a running service to solve a workshop again, as an outside cron would.

    Sends the key in FABSCHED_API_KEY, if set. With --wait, exits with 1 unless the solve succeeds,
    and warns if the solve did not become the plan.
    """
    api = api_url(url)
    address = workshop_url(api, workshop)
    job = fetch(Job, f"{address}/solve", {"at": at})
    while wait and not job.status.is_final:
        job = fetch(Job, f"{api}/jobs/{job.id}?wait=60")
    write_lines([f"job {job.id} {job.status}" + (f": {job.error.detail}" if job.error else "")])
    if wait and job.status != Status.SUCCEEDED:
        raise typer.Exit(EXIT_NO_PLAN)
    if wait and (reason := _why_not_the_plan(f"{api}/jobs/{job.id}", address, at)):
        warn(f"this solve did not become the plan: {reason}")


def _why_not_the_plan(job_url: str, address: str, at: str | None) -> str | None:
    for warning in fetch(_Warned, f"{job_url}/result").warnings:
        if warning.code == "superseded":
            return f"it was superseded, as {warning.detail}"
    if at is None:
        return None
    # Only the service can read `at`, which may be in the workshop's time zone.
    asked = fetch(_Dated, f"{address}/qualifications?{urlencode({'at': at})}").at
    planned = fetch(_Dated, f"{address}/plan").at
    return None if planned == asked else f"another request dated the plan {planned.isoformat()}"
