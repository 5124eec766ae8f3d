"""/v1/workshops: solves and the plans that they give."""

import json
from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.backend import Backend
from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import TheBackend, TheWatcher, WorkshopId
from app.http.downloads import Format, csv_download, workbook_download
from app.http.json_text import JsonText
from app.http.openapi import JOB_LINKS, WORKBOOK, json_body, json_content, workshop_problems
from app.http.problems import Refusal
from app.jobs.models import Job
from app.jobs.routes import jobs
from app.web.solved import setting_of_plan
from app.workshops.models import PlanPage, SolveRequest
from app.workshops.routes import examples
from app.workshops.routes.instants import instant_or_now
from fabsched.schema.reading import parse, read_json
from fabsched.workshops import Plan

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)

A_PLAN = json_content(Plan, examples.PLAN)

Version = Annotated[int, Path(ge=1, lt=10**9, description="Plans count from 1.")]


@router.post(
    "/solve",
    status_code=202,
    openapi_extra=json_body(SolveRequest, required=False, now={}, at=examples.SOLVE),
    responses={202: json_content(Job, examples.JOB) | JOB_LINKS, **workshop_problems(400, 413)},
)
async def solve_workshop(
    workshop_id: WorkshopId, request: Request, response: Response, backend: TheBackend
) -> Job:
    """Queue a job whose result becomes the plan. One that is already waiting is used instead."""
    request_solve = partial(_request_solve, backend, workshop_id)
    job = await digest_body(request, request_solve, slots.writing(workshop_id))
    response.headers["Location"] = f"{jobs.router.prefix}/{job.id}"
    return job


@router.get("/plan", responses={200: A_PLAN, 204: {"description": "No newer plan came in time."}})
async def get_plan(
    workshop_id: WorkshopId,
    request: Request,
    backend: TheBackend,
    watcher: TheWatcher,
    after: Annotated[
        int | None, Query(ge=0, description="Answer only with a version above this one.")
    ] = None,
    wait: Annotated[
        float, Query(ge=0, description="Seconds to wait for such a plan; 60 at most are used.")
    ] = 0,
    format: Format = "json",
) -> Response:
    """Fetch the plan, or wait for a newer one. `?format=csv` or `xlsx` is as `.csv` or `.xlsx`."""
    if after is not None or wait:
        seconds = 0 if request.method == "HEAD" else min(wait, jobs.MAX_WAIT)
        is_there = await watcher.wait_for_plan(workshop_id, after or 0, seconds)
        # A key that was revoked meanwhile gets no plan, and its next request gets 401.
        if not (is_there and await request.state.is_still_allowed()):
            return Response(status_code=204)
    return await run_in_threadpool(_plan, backend, workshop_id, None, format)


@router.get("/plan.csv", response_class=Response, responses={200: {"content": jobs.CSV}})
def get_plan_csv(workshop_id: WorkshopId, backend: TheBackend) -> Response:
    """Fetch the current plan as CSV, with one line for each lot."""
    return _plan(backend, workshop_id, None, "csv")


@router.get("/plan.xlsx", response_class=Response, responses={200: {"content": WORKBOOK}})
def get_plan_xlsx(workshop_id: WorkshopId, backend: TheBackend) -> Response:
    """Fetch the current plan as an Excel workbook."""
    return _plan(backend, workshop_id, None, "xlsx")


@router.get("/plans", responses={200: json_content(PlanPage, examples.PLANS)})
def list_plans(
    workshop_id: WorkshopId,
    backend: TheBackend,
    limit: Annotated[int, Query(ge=1, le=100, description="Plans a page.")] = 20,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{1,9}$", description="`next` of the page before.")
    ] = None,
) -> Response:
    """List the plans, newest first."""
    backend.workshops.get(workshop_id)
    page = backend.plans.page(workshop_id, limit=limit, before=int(cursor) if cursor else None)
    return JsonText(page.model_dump_json())


@router.get("/plans/{version}.csv", response_class=Response, responses={200: {"content": jobs.CSV}})
def get_plan_version_csv(
    workshop_id: WorkshopId, version: Version, backend: TheBackend
) -> Response:
    """Fetch one version of the plan as CSV."""
    return _plan(backend, workshop_id, version, "csv")


@router.get(
    "/plans/{version}.xlsx", response_class=Response, responses={200: {"content": WORKBOOK}}
)
def get_plan_version_xlsx(
    workshop_id: WorkshopId, version: Version, backend: TheBackend
) -> Response:
    """Fetch one version of the plan as an Excel workbook."""
    return _plan(backend, workshop_id, version, "xlsx")


# After the two above, whose endings it would take for a part of the version.
@router.get("/plans/{version}", responses={200: A_PLAN})
def get_plan_version(
    workshop_id: WorkshopId, version: Version, backend: TheBackend, format: Format = "json"
) -> Response:
    """Fetch one version of the plan. `?format=csv` or `xlsx` is as `.csv` or `.xlsx`."""
    return _plan(backend, workshop_id, version, format)


def _request_solve(backend: Backend, workshop_id: str, raw: bytes) -> Job:
    body = read_json(raw) if raw else None  # Generated clients send null for no body.
    at = None if body is None else parse(SolveRequest, body).at
    instant = instant_or_now(backend, workshop_id, backend.workshops.get(workshop_id), at)
    job, is_new = backend.solves.request(workshop_id, instant)
    if is_new:
        backend.queue.offer(job.id, is_urgent=True)
    return job


def _plan(backend: Backend, workshop_id: str, version: int | None, format: str) -> Response:
    document = backend.plans.plan_json(workshop_id, version)
    if document is None:
        backend.workshops.get(workshop_id)
        if version and version < (backend.plans.current_version(workshop_id) or 0):
            raise Refusal(404, f"plan {version} was deleted when its retention ran out")
        raise Refusal(404, f"the workshop has no plan {version or 'until a solve has succeeded'}")
    if format == "json":
        return JsonText(document)
    plan = json.loads(document)
    name = f"plan-{workshop_id}-{plan['version']}"
    if format == "csv":
        return csv_download(plan, name)
    at = datetime.fromisoformat(plan["at"])
    setting = partial(setting_of_plan, backend, workshop_id, plan["version"], at)
    return workbook_download(plan, name, setting)
