"""A cancel in the queue, in the search and in CP-SAT, with the real solvers."""

from datetime import UTC, datetime, timedelta

from tests.app.harness import ENDLESS, QUICK, eventually
from tests.worker.faults import on_try

HARD_FOR_CP_SAT = {
    "instance": ENDLESS["instance"]
    | {"families": [family | {"lot_count": 50} for family in ENDLESS["instance"]["families"]]},
    "options": ENDLESS["options"] | {"method": "cp-sat"},
}


def assert_cancels_promptly(service, job_id):
    asked_at = datetime.now(UTC)
    service.post(f"/v1/jobs/{job_id}/cancel")
    job = service.job(job_id, wait=30)
    assert job["status"] == "cancelled"
    assert datetime.fromisoformat(job["finished_at"]) - asked_at < timedelta(seconds=2)


def test_cancels_are_prompt_and_leave_the_next_job_unharmed(postgresql_service):
    service = postgresql_service
    with service.running_job() as searching:
        assert_cancels_promptly(service, service.submit(ENDLESS))
        proving = service.submit(HARD_FOR_CP_SAT)
        assert_cancels_promptly(service, searching)
    eventually(lambda: on_try(service, proving, 1) and service.job(proving)["progress"])
    assert_cancels_promptly(service, proving)
    assert service.result(service.solve(QUICK)["id"])["score"] == [0, 0, 28]
