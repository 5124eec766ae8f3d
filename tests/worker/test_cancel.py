"""A cancel in the queue, in the search and in CP-SAT, with the real solvers."""

from tests.app.harness import ENDLESS, QUICK, eventually

HARD_FOR_CP_SAT = {
    "instance": ENDLESS["instance"]
    | {"families": [family | {"lot_count": 50} for family in ENDLESS["instance"]["families"]]},
    "options": ENDLESS["options"] | {"method": "cp-sat"},
}


def assert_cancels(service, job_id):
    """The wait is far short of the job's time limit, so only the cancel can have ended it."""
    job = service.post(f"/v1/jobs/{job_id}/cancel").json()
    assert service.job(job_id, wait=job["time_limit"] / 4)["status"] == "cancelled"


def test_cancels_end_jobs_and_leave_the_next_job_unharmed(postgresql_service):
    service = postgresql_service
    with service.running_job() as searching:
        assert_cancels(service, service.submit(ENDLESS))
        proving = service.submit(HARD_FOR_CP_SAT)
        assert_cancels(service, searching)
    eventually(lambda: service.is_on_try(proving, 1) and service.job(proving)["progress"])
    assert_cancels(service, proving)
    assert service.result(service.solve(QUICK)["id"])["score"] == [0, 0, 28]
