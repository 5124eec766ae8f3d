"""/v1/check"""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

import fabsched
from app.http.bodies import read_body
from app.http.json_text import JsonText
from app.http.openapi import json_body, json_content, problems
from app.jobs.routes import examples

router = APIRouter(tags=["check"])


@router.post(
    "/v1/check",
    openapi_extra=json_body(fabsched.CheckRequest, lithography=examples.CHECK_REQUEST),
    responses={
        200: json_content(fabsched.CheckReport, examples.CHECK_REPORT),
        **problems(400, 413, 422),
    },
)
async def check_schedule(request: Request) -> Response:
    """Check anyone's schedule against the rules, and compute its metrics."""
    body = await read_body(request, fabsched.CheckRequest)
    report = await run_in_threadpool(fabsched.check, body.instance, body.schedule)
    return JsonText(report.model_dump_json())
