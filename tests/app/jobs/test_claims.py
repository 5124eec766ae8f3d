import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from sqlalchemy import select, update

import fabsched
from app.database.schema import jobs, qualification_states
from app.jobs.claims import Claim, ClaimLost
from app.jobs.endings import Crashed, Solved, Stopped
from app.jobs.models import JobProgress
from app.jobs.outcomes import Snapshot
from app.jobs.routes.examples import REQUEST, RESULT


def snapshot(completion_time=28):
    return Snapshot.of(fabsched.Result(**RESULT | {"score": [0, 0, completion_time]}), elapsed=1)


@pytest.fixture
def claim(backend):
    job, _ = backend.jobs.submit(fabsched.Request(**REQUEST))
    return Claim(job.id, "first")


def test_one_of_many_workers_takes_a_job(backend, claim):
    rivals = [Claim(claim.job_id, str(n)) for n in range(8)]
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(backend.claims.take, rivals)) == 1


def test_a_worker_whose_lease_ran_out_can_write_nothing(backend, claim):
    backend.claims.take(claim)
    assert backend.claims.recover_expired() == []
    with backend.database.begin() as connection:
        connection.execute(update(jobs).values(lease_expires_at=datetime(2000, 1, 1, tzinfo=UTC)))
    assert backend.claims.recover_expired() == [claim.job_id]
    assert backend.claims.take(Claim(claim.job_id, "second"))
    with pytest.raises(ClaimLost):
        backend.claims.release(claim, Solved(), snapshot())
    assert backend.jobs.result_json(claim.job_id) is None


def test_three_crashes_fail_a_job_but_shutdowns_do_not_count(backend, claim):
    for ending in [Stopped(), Crashed("a"), Stopped(), Crashed("b"), Crashed("out of memory")]:
        assert backend.claims.take(claim)
        backend.claims.release(claim, ending)
    job = backend.jobs.get(claim.job_id)
    assert (job.status, job.tries, job.error.code) == ("failed", 3, "crashed")
    assert "out of memory" in job.error.detail


def test_a_cancel_wins_over_a_crash(backend, claim):
    backend.claims.take(claim)
    backend.jobs.cancel(claim.job_id)
    backend.claims.release(claim, Crashed("a"))
    assert backend.jobs.get(claim.job_id).status == "cancelled"


def test_the_best_schedule_and_its_qualification_states_are_what_is_kept(backend, claim):
    backend.claims.take(claim)
    backend.claims.renew(claim, snapshot(28))
    backend.claims.release(claim, Solved(), snapshot(30))
    assert json.loads(backend.jobs.result_json(claim.job_id))["score"] == [0, 0, 28]
    query = select(qualification_states.c["family", "valid", "expires"]).order_by("position")
    with backend.database.connect() as connection:
        assert connection.execute(query).all() == [("logic", True, None), ("memory", True, 20)]


def test_jobs_are_listed_by_workshop(backend, claim):
    with backend.database.begin() as connection:
        connection.execute(update(jobs).values(workshop="litho"))
    backend.jobs.submit(fabsched.Request(**REQUEST))
    page = backend.jobs.page(limit=1, before=None, status=None, workshop="litho")
    assert ([job.id for job in page.items], page.next) == ([claim.job_id], None)


def test_the_steps_of_a_second_try_replace_those_of_the_first(backend, claim):
    backend.claims.take(claim)
    for elapsed, score in [(1, 40), (2, 35), (3, 30), (2, 29)]:
        backend.claims.note_step(
            claim, JobProgress(score=[score], lower_bound=[0], elapsed=elapsed)
        )
    assert [step.score for step in backend.jobs.progress_steps(claim.job_id)] == [[40], [29]]
    backend.claims.discard_schedule(claim)
    assert backend.jobs.progress_steps(claim.job_id) == []
