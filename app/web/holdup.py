"""What keeps solves from starting, for the page to tell."""

from typing import Literal

from app.backend import Backend
from app.jobs.models import Job, Status

Holdup = Literal["no_queue", "no_worker"] | None


def holdup_of(backend: Backend, job: Job | None) -> Holdup:
    """Every screen polls this, so Redis is asked only when something seems amiss."""
    has_worker = backend.workers.count() > 0
    if (not has_worker or (job and job.status == Status.QUEUED)) and not backend.queue.is_up():
        return "no_queue"
    return None if has_worker else "no_worker"
