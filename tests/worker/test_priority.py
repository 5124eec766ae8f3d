"""Workshop solves and other jobs never wait for each other, and workshops take turns."""

from collections import Counter

from sqlalchemy import update

import fabsched
from app.database.schema import workshops as workshop_rows
from app.jobs.claims import Claim
from app.jobs.endings import SolverFailed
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


def test_a_workshop_solve_runs_beside_a_one_off_job(service):
    path = service.new_workshop(definition())
    with service.running_job() as running:
        waiting = service.submit(QUICK)
        solve = service.post(f"{path}/solve", json={"at": minute(1).isoformat()}).json()
        assert service.job(solve["id"], wait=60)["status"] == "succeeded"
        assert service.is_on_try(running, 1)
        assert service.job(waiting)["status"] == "queued"
    assert service.job(waiting, wait=60)["status"] == "succeeded"


def test_workshops_take_turns_when_cron_asks_too_much(backend):
    for name in "abc":
        backend.workshops.put(name, workshops.Definition(**definition(cron="* * * * *")))
    served = Counter()
    for _ in range(6):  # In each round there is time for two solves of the three.
        with backend.database.begin() as connection:
            connection.execute(update(workshop_rows).values(next_solve_at=minute(0)))
        backend.solves.fire_due()
        for job_id in backend.jobs.queued()[:2]:
            claim = Claim(job_id, "worker")
            backend.claims.take(claim)
            backend.claims.release(claim, SolverFailed("only its turn matters"))
            served[backend.jobs.get(job_id).workshop] += 1
    assert served == {"a": 4, "b": 4, "c": 4}
