"""A job's changes as server-sent events."""

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import aclosing, suppress

from fastapi.sse import format_sse_event

from app.database.connections import UNAVAILABLE
from app.http.watcher import Watcher
from app.jobs.models import Job

# Seconds between comments that keep proxies from closing a quiet stream.
KEEP_ALIVE = 15


async def stream_events(
    watcher: Watcher, job_id: str, is_still_allowed: Callable[[], Awaitable[bool]]
) -> AsyncIterator[bytes]:
    previous, keep_alive_due = None, time.monotonic() + KEEP_ALIVE
    # Too late for a 401 or a 503: the stream ends, and the client gets one when it reconnects.
    with suppress(*UNAVAILABLE):
        async with aclosing(watcher.follow(job_id)) as states:
            async for job in states:
                if not await is_still_allowed():
                    return
                for event in _changes(previous, job):
                    yield event
                previous = job
                if time.monotonic() > keep_alive_due:
                    keep_alive_due = time.monotonic() + KEEP_ALIVE
                    yield format_sse_event(comment="waiting")


def _changes(previous: Job | None, job: Job) -> Iterator[bytes]:
    """A final status comes last, so that a client can stop reading there."""
    status = format_sse_event(event="status", data_str=job.model_dump_json())
    has_new_status = previous is None or previous.status != job.status
    if has_new_status and not job.status.is_final:
        yield status
    if job.progress and _standing(job) != _standing(previous):
        yield format_sse_event(event="progress", data_str=job.progress.model_dump_json())
    if job.status.is_final:
        yield status


def _standing(job: Job | None) -> object:
    return (job.progress.score, job.progress.lower_bound) if job and job.progress else None
