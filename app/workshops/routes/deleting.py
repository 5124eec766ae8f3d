"""/v1/workshops: deleting one."""

import logging

from fastapi import APIRouter

from app.http.dependencies import TheBackend, TheCaller, WorkshopId
from app.http.openapi import workshop_problems
from app.http.problems import RETRY_SOON, Refusal
from app.workshops import deleting

log = logging.getLogger(__name__)

router = APIRouter(
    prefix="/v1/workshops", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)


@router.delete("/{id}", status_code=204, response_description="Deleted.")
def delete_workshop(workshop_id: WorkshopId, backend: TheBackend, caller: TheCaller) -> None:
    """Delete a workshop with its events, plans, jobs and webhooks. Its id is free again."""
    try:
        unfinished = deleting.delete_workshop(backend.database, workshop_id, caller.name)
    except deleting.WorkshopBusy as error:
        raise Refusal(503, str(error), headers=RETRY_SOON) from error
    log.info("workshop %r: deleted", workshop_id)
    for job_id in unfinished:
        backend.queue.announce(job_id)
