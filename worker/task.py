"""The function that RQ calls in a work horse."""

import logging
import os
import signal
from functools import cache

from rq import get_current_job

from app.backend import Backend
from app.database.connections import UNAVAILABLE, cause
from app.jobs.claims import Claim, ClaimLost
from app.logs import log_for_job
from app.settings import Settings
from worker.attempt import Attempt

log = logging.getLogger(__name__)

SOLVER_NICENESS = 10  # so that an API on the same machine stays quick while every core solves


@cache
def shared_backend() -> Backend:
    """Built once by the worker; each horse inherits it and opens its own connections."""
    return Backend(Settings())


def run_job(job_id: str) -> None:
    log_for_job(job_id)
    os.nice(SOLVER_NICENESS)
    delivery = get_current_job()
    assert delivery and delivery.worker_name, "run_job is called by an RQ worker"
    backend = shared_backend()
    claim = Claim(job_id, delivery.worker_name, backend.settings.lease_seconds)
    attempt = Attempt(backend, claim)
    signal.signal(signal.SIGTERM, lambda *_: attempt.stop())
    try:
        attempt.run()
    except ClaimLost:
        if backend.jobs.get(job_id):
            log.warning("job %s: this worker no longer holds it", job_id)
        else:
            log.info("job %s: it was deleted, so the solver was stopped", job_id)
    except UNAVAILABLE as error:
        log.warning("job %s: the database is unavailable: %s", job_id, cause(error))
        os._exit(1)
    except Exception:
        log.exception("job %s: the try failed", job_id)
        os._exit(1)  # RQ would exit with 0, which tells the worker that the job is settled.
