"""/v1/jobs"""

import json
import logging
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

import fabsched
from app.http.bodies import receive
from app.http.dependencies import NO_NUL, NumberCursor, TheBackend, TheCaller, TheJob, TheWatcher
from app.http.downloads import Format, csv_download, workbook_download, workbook_name
from app.http.json_text import JsonText
from app.http.openapi import (
    JOB_LINKS,
    WORKBOOK,
    json_body,
    json_content,
    or_workbook,
    problems,
    text_content,
)
from app.http.problems import RETRY_SOON, Refusal
from app.jobs.idempotency import stored_spelling
from app.jobs.models import Job, JobPage, Status
from app.jobs.routes import examples
from app.jobs.routes.event_stream import stream_events
from app.jobs.routes.submissions import read_submission, with_trade_off
from app.jobs.store import KeyReused, QueueFull
from app.web.solved import setting_of_job
from fabsched import Fault

log = logging.getLogger(__name__)

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=problems(503))

MAX_WAIT = 60
CANCEL_WAIT = 2
RETRY_WHEN_FULL = {"Retry-After": "5"}
A_JOB = json_content(Job, examples.JOB)
CSV = text_content("text/csv", examples.CSV)

Alternative = Annotated[
    int | None, Query(ge=0, description="One of the result's `alternatives`, counted from 0.")
]


@router.post(
    "",
    status_code=202,
    openapi_extra=or_workbook(
        json_body(
            fabsched.Request, lithography=examples.REQUEST, diffusion=examples.DIFFUSION_REQUEST
        )
    ),
    responses={
        202: json_content(Job, examples.QUEUED_JOB) | JOB_LINKS,
        **problems(400, 413, 422, 429),
    },
)
async def submit_job(
    request: Request,
    response: Response,
    backend: TheBackend,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="The same key and request give the same job, so a retry is safe.",
        ),
    ] = None,
    trade_off: Annotated[
        str | None, Query(description="Two metrics with a comma between, in place of that option.")
    ] = None,
) -> Job:
    """Store a request, in JSON or as an Excel workbook, and queue it for a worker."""
    content_type = request.headers.get("content-type", "")
    body, warnings = await read_submission(content_type, await receive(request))
    if trade_off is not None:
        body = await with_trade_off(body, trade_off)
    if idempotency_key:
        idempotency_key = await run_in_threadpool(
            stored_spelling, backend.database, idempotency_key
        )
    try:
        job, is_new = await run_in_threadpool(backend.jobs.submit, body, idempotency_key, warnings)
    except KeyReused as error:
        fault = Fault(pointer="/header/Idempotency-Key", detail=str(error))
        raise Refusal.of_faults([fault]) from error
    except QueueFull as error:
        raise Refusal(429, str(error), headers=RETRY_WHEN_FULL) from error
    if is_new:
        log.info("job %s: queued", job.id)
        await run_in_threadpool(backend.queue.offer, job.id)
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    return job


@router.get("", responses={200: json_content(JobPage, examples.PAGE), **problems(422)})
def list_jobs(
    backend: TheBackend,
    caller: TheCaller,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    workshop: Annotated[
        str | None, Query(pattern=NO_NUL, description="Only this workshop's jobs.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=500, description="Jobs a page.")] = 50,
    cursor: NumberCursor = None,
) -> JobPage:
    """List jobs, newest first."""
    before = int(cursor) if cursor else None
    return backend.jobs.page(
        limit=limit, before=before, status=status, workshop=workshop, reach=caller.workshops
    )


@router.get("/{id}", responses={200: A_JOB, **problems(404, 422)})
async def get_job(
    request: Request,
    job: TheJob,
    watcher: TheWatcher,
    wait: Annotated[
        float, Query(ge=0, description="Seconds to wait for a final status; 60 at most are used.")
    ] = 0,
) -> Job:
    """Read a job, at once or when it ends."""
    if request.method == "HEAD":
        return job
    return await watcher.wait_for_end(job, min(wait, MAX_WAIT))


@router.get(
    "/{id}/result",
    responses={200: json_content(fabsched.Result, examples.RESULT), **problems(404, 409, 422)},
)
def get_result(
    job: TheJob, backend: TheBackend, format: Format = "json", alternative: Alternative = None
) -> Response:
    """Fetch the result, or the best so far. `?format=csv` or `xlsx` is as `.csv` or `.xlsx`."""
    document = backend.jobs.result_json(job.id)
    if document is None:
        if job.status.is_final:
            raise Refusal(409, f"the job ended as {job.status} before it had a schedule")
        raise Refusal(409, f"the job is {job.status} and has no schedule yet", headers=RETRY_SOON)
    suffix = ""
    if alternative is not None:
        document = _chosen(backend.jobs.alternatives_json(job.id), alternative)
        suffix = f"-alternative-{alternative}"
    if format == "json":
        return JsonText(document)
    result = json.loads(document)
    if format == "csv":
        return csv_download(result, f"schedule-{job.id}{suffix}")
    name = workbook_name(job) + suffix
    return workbook_download(result, name, lambda: setting_of_job(backend, job))


def _chosen(alternatives: list[str], number: int) -> str:
    if not alternatives:
        raise Refusal(404, "the job has no alternatives, as its options have no trade_off")
    if number >= len(alternatives):
        raise Refusal(404, f"the job's alternatives go from 0 to {len(alternatives) - 1}")
    return alternatives[number]


@router.get(
    "/{id}/result.csv",
    response_class=Response,
    responses={200: {"content": CSV}} | problems(404, 409, 422),
)
def get_result_csv(job: TheJob, backend: TheBackend, alternative: Alternative = None) -> Response:
    """Fetch the result as CSV, with one line for each lot."""
    return get_result(job, backend, "csv", alternative)


@router.get(
    "/{id}/result.xlsx",
    response_class=Response,
    responses={200: {"content": WORKBOOK}} | problems(404, 409, 422),
)
def get_result_xlsx(job: TheJob, backend: TheBackend, alternative: Alternative = None) -> Response:
    """Fetch the result as an Excel workbook."""
    return get_result(job, backend, "xlsx", alternative)


@router.get(
    "/{id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": text_content("text/event-stream", examples.EVENTS)}}
    | problems(404),
)
async def follow_job(request: Request, job: TheJob, watcher: TheWatcher) -> StreamingResponse:
    """Stream `status` events (a job) and `progress` events (its progress) until the job ends."""
    unbuffered = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    is_head = request.method == "HEAD"
    events = () if is_head else stream_events(watcher, job.id, request.state.is_still_allowed)
    return StreamingResponse(events, headers=unbuffered, media_type="text/event-stream")


@router.post("/{id}/cancel", responses={200: A_JOB, **problems(404)})
async def cancel_job(job: TheJob, backend: TheBackend, watcher: TheWatcher) -> Job:
    """Stop a job and keep its best schedule. Waits up to 2 s for it to stop."""
    await run_in_threadpool(backend.jobs.cancel, job.id)
    log.info("job %s: asked to cancel while %s", job.id, job.status)
    await run_in_threadpool(backend.queue.announce, job.id)
    return await watcher.wait_for_end(job, CANCEL_WAIT)
