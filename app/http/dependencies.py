"""What routes ask for by annotating a parameter."""

import uuid
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.access.keys import ANONYMOUS, Caller
from app.backend import Backend
from app.http.problems import Refusal
from app.http.watcher import Watcher
from app.jobs.models import Job

NO_NUL = r"^[^\x00]*$"

WorkshopId = Annotated[
    str, Path(alias="id", max_length=200, pattern=NO_NUL, description="The workshop's id.")
]
NumberCursor = Annotated[
    str | None, Query(pattern=r"^[0-9]{1,18}$", description="`next` of the page before.")
]


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _watcher(request: Request) -> Watcher:
    watcher: Watcher = request.app.state.watcher
    return watcher


async def _caller(request: Request) -> Caller:
    caller: Caller | None = request.state.caller
    return caller or ANONYMOUS


TheCaller = Annotated[Caller, Depends(_caller)]
TheBackend = Annotated[Backend, Depends(_backend)]
TheWatcher = Annotated[Watcher, Depends(_watcher)]


async def job_named(backend: Backend, job_id: str, caller: Caller) -> Job:
    """A job of a workshop that the caller does not reach is not found."""
    try:
        job_id = str(uuid.UUID(job_id))
    except ValueError:
        raise Refusal(404, "there is no such job: a job's id is a UUID") from None
    job = await run_in_threadpool(backend.jobs.get, job_id)
    if job is None or (job.workshop is not None and not caller.reaches(job.workshop)):
        raise Refusal(404, f"there is no job {job_id}")
    return job


async def _job(
    backend: TheBackend,
    caller: TheCaller,
    job_id: Annotated[str, Path(alias="id", description="The job's id.")],
) -> Job:
    return await job_named(backend, job_id, caller)


TheJob = Annotated[Job, Depends(_job)]
