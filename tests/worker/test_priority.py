"""Workshop solves go ahead of one-off jobs."""

from datetime import datetime

import fabsched
from app.jobs.routes.examples import REQUEST
from fabsched import workshops
from tests.app.harness import QUICK
from tests.app.shopfloor import definition, minute
from worker.reconciler import reconcile


def test_the_reconciler_refills_each_queue_once(backend):
    one_off, _ = backend.jobs.submit(fabsched.Request(**REQUEST))
    backend.workshops.put("w", workshops.Definition(**definition()))
    solve, _ = backend.solves.request("w", minute(10))
    for _ in range(2):
        reconcile(backend)
        assert backend.queue.urgent.get_job_ids() == [solve.id]
        assert backend.queue.ordinary.get_job_ids() == [one_off.id]


def test_a_workshop_solve_overtakes_a_backlog(postgresql_service):
    service = postgresql_service
    service.put("/v1/workshops/overtaking", json=definition()).raise_for_status()
    with service.running_job():
        backlog = [service.submit(QUICK) for _ in range(2)]
        response = service.post(
            "/v1/workshops/overtaking/solve", json={"at": minute(1).isoformat()}
        )
        solve = response.raise_for_status().json()["id"]
    jobs = [service.job(job_id, wait=30) for job_id in (solve, *backlog)]
    assert [job["status"] for job in jobs] == ["succeeded"] * 3
    starts = [datetime.fromisoformat(job["started_at"]) for job in jobs]
    assert starts == sorted(starts)
