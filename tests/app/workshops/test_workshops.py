import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import update

from app.database.connections import open_database
from app.database.schema import workshops
from app.workshops.routes import examples
from tests.app.harness import EXAMPLES, eventually
from tests.app.in_process import command
from tests.app.shopfloor import arrival, definition, event, minute


def plan_at(service, path, at):
    job = service.post(f"{path}/solve", json={"at": minute(at).isoformat()}).json()
    job = service.job(job["id"], wait=60)
    assert (job["status"], job["workshop"]) == ("succeeded", Path(path).name), job
    return service.get(f"{path}/plan").json()


def refusal(response):
    return response.status_code, response.json()["errors"][0]["pointer"]


@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_plans_follow_the_events_and_are_kept(service, kind):
    path = service.new_workshop(definition(kind))
    assert service.get(f"{path}/plan").status_code == 404
    empty = plan_at(service, path, 0)
    assert (empty["version"], empty["schedule"]) == (1, [])

    start = event("s", "lot_started", 2, lot="L1", machine="m1")
    down = event("d", "machine_down", 2, machine="m2")
    service.post(f"{path}/events", json=[start, down, arrival("L1", 1), arrival("L2", 1)])
    plan = plan_at(service, path, 5)
    [row] = plan["schedule"]
    assert (row["lot"], row["machine"], row["start_at"]) == ("L2", "m1", "2026-03-02T06:12:00Z")
    assert plan_at(service, path, 3) == plan

    page = service.get(f"{path}/plans?limit=1").json()
    assert page["items"] == [plan]
    assert service.get(f"{path}/plans?cursor={page['next']}").json() == {
        "items": [empty],
        "next": None,
    }
    assert service.get(f"{path}/plans/1").json() == empty
    instance = service.get(f"{path}/instance?at=2026-03-02T07:05:00+01:00").json()
    job = service.solve({"instance": instance, "options": definition()["options"]})
    assert job["progress"]["score"] == plan["score"]


def test_a_list_is_taken_whole_or_not_at_all(service):
    path = f"{service.new_workshop(definition())}/events"
    stranger = event("x", "machine_down", 1, machine="m9")
    assert refusal(service.post(path, json=[arrival("L1"), stranger])) == (422, "/1/machine")
    assert refusal(service.post(path, json=[arrival("L1"), arrival("L1", 2)])) == (409, "/1/id")
    assert service.post(path, json=[arrival("L1")] * 2).json() == {
        "accepted": 1,
        "ignored": 1,
        "warnings": [],
    }
    assert refusal(service.post(path, json=[arrival("L2"), arrival("L1", 2)])) == (409, "/1/id")
    assert service.post(path, json=[arrival("L2")]).json() == {
        "accepted": 1,
        "ignored": 0,
        "warnings": [],
    }


def test_a_definition_can_be_read_listed_and_sent_back_but_keeps_its_kind(service):
    path = service.new_workshop(definition())
    service.new_workshop(definition())
    assert service.put(path, json=service.get(path).json()["definition"]).status_code == 200
    assert service.put(path, json=definition("diffusion")).status_code == 409
    first = service.get("/v1/workshops?limit=1").json()
    rest = service.get("/v1/workshops", params={"cursor": first["next"], "limit": 500}).json()
    assert [item["id"] for item in first["items"] + rest["items"]].count(Path(path).name) == 1


@pytest.mark.parametrize("at", ["2026-10-25T02:30:00", "2026-03-01T00:00:00Z", "soon"])
def test_an_unusable_instant_is_refused(sqlite_service, at):
    path = sqlite_service.new_workshop(definition(timezone="Europe/Paris"))
    assert refusal(sqlite_service.post(f"{path}/solve", json={"at": at})) == (422, "/at")
    assert refusal(sqlite_service.get(f"{path}/qualifications?at={at}")) == (422, "/query/at")


def test_an_unknown_workshop_is_404_on_every_route(service):
    path = "/v1/workshops/nowhere"
    parts = ["", "/plan", "/plans", "/plans/1", "/instance", "/qualifications"]
    responses = [service.get(path + part) for part in parts]
    responses += [service.post(f"{path}/solve"), service.post(f"{path}/events", json=[])]
    assert {(r.status_code, r.json()["detail"]) for r in responses} == {
        (404, 'there is no workshop "nowhere"')
    }


def test_a_worker_fires_a_cron_that_is_due(service):
    path = service.new_workshop(definition(cron="0 0 1 1 *"))
    url = service.settings.database_url if service.settings else f"sqlite:///{service.data_file}"
    overdue = update(workshops).where(workshops.c.id == Path(path).name)
    with closing(open_database(url).connect()) as connection:
        connection.execute(overdue.values(next_solve_at=minute(0)))
        connection.commit()
        connection.invalidate()
    eventually(lambda: service.get(f"{path}/plan").is_success)
    assert len(service.get(f"/v1/jobs?workshop={Path(path).name}").json()["items"]) == 1


def test_an_outside_cron_solves_by_command(sqlite_service):
    path = sqlite_service.new_workshop(definition())
    resolve = ["resolve", "--url", str(sqlite_service.base_url), "--wait"]
    solved = command(*resolve, Path(path).name)
    assert (solved.exit_code, solved.stdout.split()[-1]) == (0, "succeeded")
    assert sqlite_service.get(f"{path}/plan").json()["version"] == 1
    refused = command(*resolve, "nowhere")
    assert (refused.exit_code, refused.stderr) == (2, 'error: there is no workshop "nowhere"\n')


def test_the_mes_client_plays_its_shift(sqlite_service):
    url, script = str(sqlite_service.base_url), EXAMPLES / "mes_client.py"
    client = [sys.executable, "-I", "-S", script, "--url", url, "--workshop", "mes"]
    assert "Finished 4 lots" in subprocess.check_output(client, text=True, timeout=60)
    assert sqlite_service.get("/v1/workshops/mes/instance").json()["lots"] == []


def test_the_examples_are_what_the_service_answers(sqlite_service):
    path = sqlite_service.new_workshop(examples.DEFINITION)
    assert sqlite_service.get(path).json().keys() == examples.WORKSHOP.keys()
    assert sqlite_service.post(f"{path}/events", json=examples.EVENTS).json() == examples.RECEIPT
    qualifications = sqlite_service.get(f"{path}/qualifications", params=examples.SOLVE)
    assert qualifications.json() == examples.QUALIFICATIONS
    assert plan_at(sqlite_service, path, 10) == examples.PLAN
    listed = sqlite_service.get(f"{path}/events").json()
    assert listed["items"][0]["received_at"] > listed["items"][0]["at"]
    listed["items"][0]["received_at"] = examples.EVENT_PAGE["items"][0]["received_at"]
    assert listed == examples.EVENT_PAGE
    assert sqlite_service.post(f"{path}/events", json=examples.SNAPSHOT).json() == examples.RECEIPT
    assert sqlite_service.get(f"{path}/state", params=examples.SOLVE).json() == examples.STATE
    assert sqlite_service.get(f"{path}/dispatch", params=examples.SOLVE).json() == examples.DISPATCH
