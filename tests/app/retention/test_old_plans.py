"""How long old plans are kept, and the definitions that their charts use."""

import json
from contextlib import closing

import pytest
from sqlalchemy import func, select

from app.backend import Backend
from app.database.migrate import migrate
from app.database.schema import definitions, jobs
from app.jobs import retention
from app.settings import Settings
from fabsched.workshops import Definition
from tests.app.database.test_released import RELEASES, restore
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, event, minute
from tests.app.workshops.solving import finish, solve, start
from worker.reconciler import reconcile

DAY = 24 * 60


def define(backend, processing_time=10):
    document = definition()
    document["instance"]["families"][0]["processing_time"] = processing_time
    backend.workshops.put("w", Definition(**document))


def kept(backend):
    return [plan.version for plan in backend.plans.page("w", limit=9, before=None).items]


def definitions_kept(backend):
    with backend.database.connect() as connection:
        return connection.scalar(select(func.count()).select_from(definitions))


@pytest.fixture
def set_day(monkeypatch):
    def set_to(day):
        monkeypatch.setattr("app.database.clock.now", lambda _: minute(day * DAY))

    return set_to


def test_a_plan_is_kept_for_the_retention_after_it_was_replaced(backend, set_day):
    def kept_on(day):
        set_day(day)
        reconcile(backend)
        return kept(backend)

    define(backend)
    for stored, dated in ((0, 0), (10, 1), (11, 11), (12, 30)):
        set_day(stored)
        solve(backend, minute(dated * DAY))
    assert kept_on(99) == [4, 3, 2, 1]
    backend.settings.plan_retention_days = 2
    assert [kept_on(day) for day in (11.9, 12, 31)] == [[4, 3, 2, 1], [4, 3, 2], [4, 3]]
    with api_client(backend) as client:
        first = client.get("/v1/workshops/w/plans?limit=1").json()
        last = client.get(f"/v1/workshops/w/plans?limit=1&cursor={first['next']}").json()
        gone = client.get("/v1/workshops/w/plans/2")
        what_if = client.post("/v1/workshops/w/what-if", json={}).json()
    assert ([plan["version"] for plan in last["items"]], last["next"]) == ([3], None)
    assert (gone.status_code, "retention" in gone.json()["detail"]) == (404, True)
    assert kept_on(99) == [4, 3]
    backend.jobs.cancel(what_if["id"])
    starting_from_the_third = start(backend, minute(20 * DAY))
    assert kept_on(99) == [4, 3]
    finish(backend, starting_from_the_third)
    assert kept_on(999) == [4]


def test_a_chart_uses_the_definition_that_its_solve_had(backend):
    define(backend, 1)
    claims = [start(backend, minute(0))]
    define(backend, 2)  # While the first solve runs. No solve uses this one.
    define(backend, 3)
    finish(backend, claims[0])
    for _ in range(2):
        claims.append(start(backend, minute(0)))
        finish(backend, claims[-1])
        define(backend, 3)
    backend.solves.request("w", minute(0))
    define(backend, 4)  # While the last solve waits.
    claims.append(start(backend, minute(0)))
    finish(backend, claims[-1])
    of_plan = "/page/workshops/w/setting?at=2026-03-02T06:00:00Z&version={}".format
    with api_client(backend) as client:

        def drawn(*paths):
            instances = (client.get(path).json()["instance"] for path in paths)
            return [instance["families"][0]["processing_time"] for instance in instances]

        assert drawn(*(f"/page/jobs/{claim.job_id}/setting" for claim in claims)) == [1, 3, 3, 4]
        with backend.database.begin() as connection:
            connection.execute(jobs.delete())
        retention.retire_definitions(backend.database)
        assert drawn(*map(of_plan, (1, 2, 3, 4))) == [1, 3, 3, 4]
    assert definitions_kept(backend) == 3
    backend.settings.plan_retention_days = 1e-12
    reconcile(backend)
    assert (kept(backend), definitions_kept(backend)) == ([4], 1)


def test_a_released_plan_is_drawn_with_the_oldest_known_definition(database_url, idle_redis_url):
    rows = json.loads(RELEASES[0].read_text())["rows"] | {"api_keys": []}
    with closing(Backend(Settings(database_url=database_url, redis_url=idle_redis_url))) as backend:
        migrate(backend.database, revision="0004")
        restore(backend.database, rows)
        migrate(backend.database)
        with api_client(backend) as client:
            path = "/v1/workshops/litho"
            at = client.get(f"{path}/plans/1").json()["at"]
            setting = f"/page/workshops/litho/setting?at={at}&version=1"
            before = client.get(setting).json()
            changed = client.get(path).json()["definition"]
            changed["instance"]["families"].append({"id": "new", "processing_time": 1})
            changed["instance"]["machines"].append({"id": "new", "qualifications": ["new"]})
            client.put(path, json=changed).raise_for_status()
            late = [arrival("N1", family="new"), arrival("N2", family="new")]
            late.append(event("start", "lot_started", 0, lot="N2", machine="new"))
            client.post(f"{path}/events", json=late).raise_for_status()
            assert client.get(setting).json() == before | {"unplanned": ["N1"]}
