"""/v1/workshops: what-ifs."""

import logging
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.backend import Backend
from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import TheBackend, WorkshopId
from app.http.openapi import JOB_LINKS, Json, json_body, json_content, workshop_problems
from app.http.problems import Refusal
from app.jobs.models import Job
from app.jobs.routes import jobs
from app.jobs.store import QueueFull
from app.workshops.models import WhatIfRequest
from app.workshops.routes import examples as workshop_examples
from app.workshops.routes.instants import instant_or_now
from fabsched.schema.reading import parse, read_json
from fabsched.workshops.planning.what_if import read_what_if

log = logging.getLogger(__name__)

router = APIRouter(
    prefix="/v1/workshops/{id}",
    tags=["workshops"],
    responses=workshop_problems(400, 404, 413, 422, 429, 503),
)

_MAINTENANCE = {"at": "2026-03-02T06:12:00Z", "until": "2026-03-02T06:18:00Z"}
_RUSH_LOT = {"type": "lot_arrived", "lot": "L8", "family": "memory", "weight": 10}
EXAMPLES: dict[str, Json] = {
    "rush_lot": workshop_examples.SOLVE | {"events": [_RUSH_LOT], "options": {"time_limit": 2}},
    "maintenance": workshop_examples.SOLVE
    | {"events": [{"type": "machine_down", "machine": "stepper-1", **_MAINTENANCE}]},
}
JOB = workshop_examples.JOB | {"name": "What-if for litho"}


@router.post(
    "/what-if",
    status_code=202,
    openapi_extra=json_body(WhatIfRequest, required=False, **EXAMPLES),
    responses={202: json_content(Job, JOB) | JOB_LINKS},
)
async def solve_what_if(
    workshop_id: WorkshopId,
    request: Request,
    response: Response,
    backend: TheBackend,
    repaired: Annotated[
        list[str] | None, Query(description="Machines that both solves take to be up again.")
    ] = None,
) -> Job:
    """Queue a job that solves as if some events had happened. State and plan are untouched.

    Its result also has `changes` from the current plan, and `baseline`, the metrics of the same
    solve without those events.
    """
    job = await digest_body(
        request,
        lambda raw: _submit(backend, workshop_id, raw, repaired or []),
        slots.writing(workshop_id),
    )
    response.headers["Location"] = f"{jobs.router.prefix}/{job.id}"
    return job


def _submit(backend: Backend, workshop_id: str, raw: bytes, repaired: list[str]) -> Job:
    body = parse(WhatIfRequest, read_json(raw or b"{}"))
    workshop = backend.workshops.get(workshop_id)
    at = instant_or_now(backend, workshop_id, workshop, body.at)
    what_if = read_what_if(workshop, at, body.events, body.options, repaired)
    try:
        job = backend.what_ifs.submit(workshop_id, what_if)
    except QueueFull as error:
        raise Refusal(429, str(error), headers=jobs.RETRY_WHEN_FULL) from error
    log.info("job %s: queued as a what-if", job.id)
    backend.queue.offer(job.id)
    return job
