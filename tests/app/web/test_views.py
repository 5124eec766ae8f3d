"""The data behind the page, on both databases."""

from datetime import UTC, datetime, timedelta
from typing import get_args

import pytest

from app.web.examples import ExampleName, example
from fabsched import Request
from tests.app import shopfloor
from tests.app.harness import QUICK


@pytest.mark.parametrize("name", get_args(ExampleName))
def test_every_example_is_a_request(name):
    assert Request(**example(name)).instance.all_lots()


def test_a_job_keeps_the_way_that_its_score_came(service):
    job = service.solve(example("lithography"))
    steps = service.get(f"/page/jobs/{job['id']}").json()["steps"]
    assert steps[-1] == job["progress"]
    scores = [step["score"] for step in steps]
    assert scores == sorted(scores, reverse=True)


def test_a_redefined_workshop_does_not_misname_an_earlier_score(service):
    definition = {"instance": {"kind": "diffusion", "families": [], "machines": []}}
    path = service.new_workshop(definition)
    job = service.job(service.post(f"{path}/solve").json()["id"], wait=60)
    setting = f"/page/jobs/{job['id']}/setting"
    assert service.get(setting).json()["objective"] == ["completion_time"]
    service.put(path, json=definition | {"options": {"objective": ["makespan"]}})
    assert service.get(setting).json()["objective"] == ["completion_time"]


def test_a_setting_spells_out_defaults(sqlite_service):
    setting = sqlite_service.get(f"/page/jobs/{sqlite_service.solve(QUICK)['id']}/setting").json()
    assert setting["objective"] == ["disqualifications", "completion_time"]
    assert setting["instance"]["lots"] == [
        {"id": "L7", "family": "memory", "release": 0, "weight": 2, "wafers": 25},
        {"id": "logic#1", "family": "logic", "release": 0, "weight": 1, "wafers": 25},
    ]


def test_a_what_if_is_drawn_with_its_events_and_is_not_the_latest_solve(sqlite_service):
    path = sqlite_service.new_workshop(shopfloor.definition())
    supposed = {"events": [{"type": "lot_arrived", "lot": "L1", "family": "a"}]}
    job = sqlite_service.post(f"{path}/what-if", json=supposed).json()
    setting = sqlite_service.get(f"/page/jobs/{job['id']}/setting").json()
    assert [lot["id"] for lot in setting["instance"]["lots"]] == ["L1"]
    assert sqlite_service.get(path.replace("/v1/", "/page/")).json()["latest_job"] is None


def test_only_recent_warnings_reach_the_page(service):
    def ago(hours):
        return (datetime.now(UTC) - timedelta(hours=hours)).isoformat()

    area = {"kind": "diffusion", "origin": ago(10), "families": [], "machines": []}
    path = service.new_workshop({"instance": area})
    events = [{"id": f"e{n}", "type": "lot_finished", "at": ago(n), "lot": "x"} for n in (9, 7, 1)]
    service.post(f"{path}/events", json=events).raise_for_status()
    warnings = service.get(f"{path.replace('/v1', '/page')}/warnings").json()
    assert [warning["event"] for warning in warnings] == ["e1", "e7"]
