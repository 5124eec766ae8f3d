"""A cancel at each stage of a job, with the real solvers."""

from datetime import UTC, datetime, timedelta

from tests.app.harness import ENDLESS, QUICK, eventually
from tests.worker.faults import on_try

# CP-SAT's model of this many lots takes seconds to build.
SLOW_TO_BUILD = {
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
        building = service.submit(SLOW_TO_BUILD)
        assert_cancels_promptly(service, searching)
    eventually(lambda: on_try(service, building, 1) and service.job(building)["progress"])
    assert_cancels_promptly(service, building)
    assert service.result(service.solve(QUICK)["id"])["score"] == [0, 0, 28]
