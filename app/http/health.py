"""Routes for probes and monitoring."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel

from app.database.connections import is_read_only
from app.database.disk import try_writing
from app.http.dependencies import TheBackend
from app.http.metrics import ServiceMetrics
from app.http.openapi import json_content, problems, text_content
from app.http.problems import RETRY_SOON, Refusal
from app.jobs.routes import examples

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok"]


HEALTHY = json_content(Health, {"status": "ok"})


@router.get("/healthz", responses={200: HEALTHY})
async def is_alive() -> Health:
    """The API process answers."""
    return Health(status="ok")


@router.get("/readyz", responses={200: HEALTHY, **problems(503)})
def is_ready(request: Request, backend: TheBackend) -> Health:
    """The database, the queue and a warm worker are there."""
    if is_read_only(backend.database):
        raise Refusal(503, "the database is read-only", headers=RETRY_SOON)
    workers = backend.workers.count()
    # On a full disk reads still work, and workers cannot report.
    if request.app.state.disk_was_full or not workers:
        try_writing(backend.database)
        request.app.state.disk_was_full = False
    if not backend.queue.is_up():
        raise Refusal(503, "the queue is unavailable", headers=RETRY_SOON)
    if not workers:
        detail = "no worker is warm; on its first start, one compiles for about a minute"
        raise Refusal(503, detail, headers=RETRY_SOON)
    return Health(status="ok")


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": text_content("text/plain", examples.METRICS)}} | problems(503),
)
def get_metrics(request: Request, backend: TheBackend) -> Response:
    """Prometheus metrics. Every API process reports the same, apart from its own refusals."""
    metrics = ServiceMetrics(backend, request.app.state.readings, request.app.state.refusals.copy())
    return Response(generate_latest(metrics), media_type=CONTENT_TYPE_PLAIN_0_0_4)
