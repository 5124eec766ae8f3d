"""Every error leaves as an RFC 9457 problem."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPMethod, HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.database.connections import UNAVAILABLE, cause
from app.database.disk import disk_fault
from app.workshops.log.fold_limit import MayBeFolded
from app.workshops.rows import NoSuchWorkshop
from app.workshops.store import StaleTag
from fabsched.errors import Fault, InputError, MalformedJson
from fabsched.schema.reading import plain_words
from fabsched.workshops import Conflict

log = logging.getLogger(__name__)

PROBLEM_JSON = "application/problem+json"
RETRY_SOON = {"Retry-After": "1"}


class Problem(BaseModel):
    """An error, as RFC 9457 describes."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field(
        default=[],
        description="With 400, 422 and a workshop's 409: each fault, at a JSON pointer "
        "into the body, or at `/query/NAME` or `/header/NAME`.",
    )


class Refusal(Exception):
    """Raised by a route to answer with a problem."""

    def __init__(
        self,
        status: int,
        detail: str,
        *,
        errors: Sequence[Fault] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        title = HTTPStatus(status).phrase
        self.problem = Problem(
            type="about:blank", title=title, status=status, detail=detail, errors=list(errors)
        )
        self.headers = headers

    @classmethod
    def of_faults(cls, faults: Sequence[Fault], status: int = 422) -> "Refusal":
        first = faults[0]
        detail = f"{first.pointer}: {first.detail}" if first.pointer else first.detail
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        return cls(status, detail + more, errors=faults)


def install_problem_handlers(api: FastAPI) -> None:
    expected = (Refusal, InputError, RequestValidationError, HTTPException, *UNAVAILABLE)
    for kind in (*expected, NoSuchWorkshop, MayBeFolded, StaleTag, Exception):
        api.add_exception_handler(kind, respond)


async def respond(request: Request, error: Exception) -> Response:
    refusal = _as_refusal(request, error)
    request.state.problem_detail = refusal.problem.detail
    body = refusal.problem.model_dump_json(exclude_defaults=True)
    return Response(body, refusal.problem.status, refusal.headers, PROBLEM_JSON)


def _as_refusal(request: Request, error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case NoSuchWorkshop():
            return Refusal(404, str(error))
        case MayBeFolded():
            return Refusal(410, str(error))
        case StaleTag():
            return Refusal(412, str(error))
        case Conflict():
            return Refusal.of_faults(error.errors, 409)
        case InputError():
            return Refusal.of_faults(error.errors, 400 if isinstance(error, MalformedJson) else 422)
        case RequestValidationError():
            return Refusal.of_faults(_parameter_faults(error))
        case HTTPException(status_code=404):
            return Refusal(404, "there is no such route; /docs lists them")
        case HTTPException(status_code=405):
            allowed = ", ".join(_allowed_methods(request))
            return Refusal(405, f"this route takes {allowed}", headers={"Allow": allowed})
        case HTTPException():
            return Refusal(error.status_code, error.detail, headers=error.headers)
    if isinstance(error, UNAVAILABLE):
        if fault := disk_fault(error):
            request.app.state.disk_was_full = True
        detail = fault or "the database is unavailable"
        log.warning("%s: %s", detail, cause(error))
        return Refusal(503, detail, headers=RETRY_SOON)
    return Refusal(500, "the service met an unexpected error; its log has the details")


def _parameter_faults(error: RequestValidationError) -> list[Fault]:
    return [
        Fault(pointer="".join(f"/{part}" for part in fault["loc"]), detail=plain_words(fault))
        for fault in error.errors()
    ]


def _allowed_methods(request: Request) -> list[str]:
    """Starlette names only the methods of the first route with this path."""
    return [
        method
        for method in HTTPMethod
        if any(
            route.matches({**request.scope, "method": method})[0] == Match.FULL
            for route in request.app.routes
        )
    ]
