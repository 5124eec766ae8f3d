from contextlib import closing

import pytest

from app.access.keys import Role
from app.backend import Backend
from app.jobs.claims import Claim
from app.jobs.endings import Crashed
from app.workshops.routes import examples as workshop_examples
from app.workshops.routes import what_if
from fabsched import workshops
from tests.app.harness import ENDLESS, eventually
from tests.app.in_process import api_client
from tests.app.shopfloor import ORIGIN, arrival, definition, minute
from tests.app.workshops.solving import SCHEDULE
from worker.attempt import Attempt
from worker.reconciler import reconcile

AT = {"at": minute(1).isoformat()}
BREAKDOWN = AT | {"events": [{"type": "machine_down", "machine": "m1"}]}


@pytest.fixture
def client(backend):
    backend.workshops.put("w", workshops.Definition(**definition()))
    backend.event_log.report("w", [arrival("L1"), arrival("L2")])
    return api_client(backend)


def ask(client, body, path="/v1/workshops/w"):
    response = client.post(f"{path}/what-if", json=body)
    assert response.status_code == 202, response.text
    assert response.headers["Location"] == f"/v1/jobs/{response.json()['id']}"
    return response.json()["id"]


def test_the_examples_are_solved_and_charted_and_change_nothing(service):
    path = service.new_workshop(workshop_examples.DEFINITION)
    service.post(f"{path}/events", json=workshop_examples.EVENTS).raise_for_status()
    service.job(service.post(f"{path}/solve", json=workshop_examples.SOLVE).json()["id"], wait=60)
    reads = [f"{path}/plans", f"{path}/instance?at={workshop_examples.SOLVE['at']}"]
    before = [service.get(read).json() for read in reads]
    expected = {"rush_lot": ({"L8": 0, "L7": 6}, 0), "maintenance": ({"L7": 8}, 1)}
    for name, (starts, windows) in expected.items():
        job = service.job(ask(service, what_if.EXAMPLES[name], path), wait=60)
        assert (job["status"], job.keys()) == ("succeeded", what_if.JOB.keys())
        result = service.result(job["id"])
        assert {row["lot"]: row["start"] for row in result["schedule"]} == starts
        assert {change["lot"] for change in result["changes"]} == starts.keys()
        assert result["baseline"] == workshop_examples.PLAN["metrics"]
        charted = service.get(f"/page/jobs/{job['id']}/setting").json()["instance"]
        assert {lot["id"] for lot in charted["lots"]} == starts.keys()
        assert len(charted["machines"][0].get("downtime", [])) == windows
    assert [service.get(read).json() for read in reads] == before


def test_a_cancel_stops_both_solves(postgresql_service):
    service, bay = postgresql_service, ENDLESS["instance"]
    families = [family | {"lot_count": 0} for family in bay["families"]]
    instance = bay | {"families": families, "origin": ORIGIN.isoformat()}
    path = service.new_workshop(ENDLESS | {"instance": instance})
    service.post(f"{path}/events", json=[arrival(f"L{n}", family=n % 8) for n in range(56)])
    job_id = ask(service, AT | {"events": [{"type": "machine_down", "machine": 0}]}, path)
    eventually(lambda: service.is_on_try(job_id, 1))
    service.post(f"/v1/jobs/{job_id}/cancel")
    assert service.job(job_id, wait=30)["status"] == "cancelled"
    assert service.get(f"{path}/plan").status_code == 404


def test_it_is_never_merged_with_a_solve_and_has_the_other_queue(backend, client):
    first = ask(client, BREAKDOWN)
    solve, is_new = backend.solves.request("w", minute(2))
    second = ask(client, BREAKDOWN)
    assert is_new
    assert backend.solves.request("w", minute(3)) == (solve, False)
    assert backend.solves.latest("w") == solve
    for job_id in (first, solve.id):  # A job that is queued again looks for one to merge with.
        backend.claims.take(Claim(job_id, "worker"))
        backend.claims.release(Claim(job_id, "worker"), Crashed("test"))
    assert backend.jobs.queued() == [first, solve.id, second]
    reconcile(backend)
    assert backend.queue.urgent.get_job_ids() == [solve.id]
    assert backend.queue.ordinary.get_job_ids() == [first, second]


def test_a_second_try_gives_a_whole_result_and_no_plan(backend, client):
    claim = Claim(ask(client, BREAKDOWN), "worker")
    backend.claims.take(claim)
    backend.claims.release(claim, Crashed("test"), SCHEDULE)
    Attempt(backend, claim).run()
    result = client.get(f"/v1/jobs/{claim.job_id}/result").json()
    assert (result["metrics"]["completion_time"], result["baseline"]["completion_time"]) == (30, 20)
    assert backend.jobs.get(claim.job_id).status == "succeeded"
    assert backend.plans.plan_json("w") is None


def test_a_full_queue_refuses_what_ifs_and_takes_solves(backend, client):
    with closing(Backend(backend.settings.model_copy(update={"max_queued_jobs": 1}))) as small:
        client = api_client(small)
        ask(client, None)
        assert client.post("/v1/workshops/w/what-if").status_code == 429
        assert client.post("/v1/workshops/w/solve").status_code == 202
    assert len(backend.jobs.queued()) == 2


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_bad_requests_queue_nothing(backend, client):
    for body, pointer in [
        ([], ""),
        ({"at": "soon"}, "/at"),
        ({"event": []}, "/event"),
        ({"events": {}}, "/events"),
        ({"events": [3]}, "/events/0"),
        ({"events": [{"type": "machine_down", "machine": "m9"}]}, "/events/0/machine"),
        ({"options": {"method": "guess"}}, "/options/method"),
        ({"options": {"time_limit": 0}}, "/options/time_limit"),
    ]:
        response = client.post("/v1/workshops/w/what-if", json=body)
        assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)
    assert client.post("/v1/workshops/other/what-if").status_code == 404
    reader = {"Authorization": f"Bearer {backend.keys.create('reader', Role.READ)}"}
    guarded = api_client(backend, headers=reader)
    assert guarded.post("/v1/workshops/w/what-if").status_code == 403
    assert guarded.delete("/v1/workshops/w").status_code == 403
    assert backend.jobs.queued() == []
