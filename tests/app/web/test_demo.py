"""An empty service and its demo, whose rounds take an instant: half an hour plays in seconds."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.app.harness import eventually, serving
from tests.app.web.looking import assert_accessible, press, row, visit

DEFINITION = """async ([id, at, kind = "lithography"]) => {
  const { definitionOf } = await import("./static/page/demo/demo-feed.js");
  return definitionOf(id, kind, Date.parse(at) / 60_000);
}"""
TWO_TABS = """async ([id, instants, kind = "lithography"]) => {
  const { playRound } = await import("./static/page/demo/demo-feed.js");
  return Promise.all(instants.map((at) => playRound(id, kind, at)));
}"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("demo")) as service:
        yield service


@pytest.fixture
def demo(page, service):
    visit(page, service, "#/workshops")
    press(page, "Start the demo workshop")
    expect(page.get_by_role("button", name="Remove the demo")).to_be_visible()
    name = page.url.rsplit("/", 1)[1]
    yield name
    page.goto("about:blank")
    service.delete(f"/v1/workshops/{name}")


def test_an_empty_service_offers_examples_and_a_demo(page, service):
    visit(page, service)
    expect(page.get_by_text("There are no jobs yet.")).to_be_visible()
    for example, figure in [
        ("Count thresholds, 35 lots", "30 min"),
        ("Diffusion, 15 lots", "627"),
    ]:
        press(page, example)
        expect(page.locator("main")).to_contain_text(figure)
        page.go_back()
    expect(page.get_by_role("button", name="Start the demo workshop")).to_be_visible()


def test_the_demo_opens_in_mid_shift_and_is_removed(page, service, demo):
    # The page plays on by the clock, so only the opening is the same at every time of day.
    path = f"/v1/workshops/{demo}"
    opening = service.get(f"{path}/events").json()["items"][-1]
    lots = service.get(f"{path}/state", params={"at": opening["at"]}).json()["lots"]
    assert Counter(lot["state"] for lot in lots) == {"running": 5, "waiting": 21, "held": 1}
    assert any(lot.get("weight") == 20 for lot in lots if lot["state"] == "waiting")
    first_solve = service.get("/v1/jobs", params={"workshop": demo}).json()["items"][-1]
    assert len(service.result(first_solve["id"])["schedule"]) == 21
    assert service.get(f"{path}/plan").json()["schedule"]
    page.emulate_media(color_scheme="dark")
    expect(page.get_by_role("heading", level=1)).to_have_text(demo)
    assert_accessible(page)

    page.get_by_role("link", name="Workshops", exact=True).click()
    expect(page.get_by_role("rowheader")).to_have_text([demo])
    page.get_by_role("link", name=demo).click()
    press(page, "Remove the demo")
    expect(page.get_by_text("There are no workshops yet.")).to_be_visible()


def test_two_tabs_play_one_shift_and_resume_after_a_night(page, service, request):
    name, opened = "demo-shift", datetime(2026, 3, 2, 6, tzinfo=UTC)
    path = f"/v1/workshops/{name}"
    request.addfinalizer(lambda: service.delete(path))

    def play(minutes):
        at = opened + timedelta(minutes=minutes)
        instants = [(at - timedelta(seconds=lag)).isoformat() for lag in (0, 1)]
        for job in filter(None, page.evaluate(TWO_TABS, [name, instants])):
            assert service.job(job["id"], wait=60)["status"] == "succeeded"
        return service.get(f"{path}/state", params={"at": at.isoformat()}).json()["lots"]

    visit(page, service, "#/workshops")
    definition = page.evaluate(DEFINITION, [name, opened.isoformat()])
    del definition["resolve_after"]  # It would plan for today, long after this shift.
    definition["options"] = {"method": "search", "iterations": 50_000, "threads": 1}
    service.put(path, json=definition).raise_for_status()
    lots = play(0)
    for minutes in range(3, 31, 3):
        running = [lot for lot in play(minutes) if lot["state"] == "running"]
        assert len({lot["machine"] for lot in running}) == len(running)
        reticles = [lot["reticle"] for lot in running if lot.get("reticle")]
        assert len(set(reticles)) == len(reticles)
    events = service.get(f"{path}/events", params={"limit": 200}).json()["items"]
    kinds = Counter(event["type"] for event in events)
    assert min(kinds[kind] for kind in ("lot_arrived", "lot_started", "lot_finished")) >= 8
    assert kinds["lot_held"] and kinds["lot_released"]
    assert max(Counter((e["type"], e["lot"]) for e in events if e.get("lot")).values()) == 1
    assert not any(event["warnings"] for event in events)

    after_a_night = play(600)
    assert len(after_a_night) == len(lots) == 27
    assert {lot["lot"] for lot in after_a_night}.isdisjoint(lot["lot"] for lot in lots)


def test_the_wet_bench_opens_with_a_lot_held_back(page, service):
    visit(page, service, "#/workshops")
    press(page, "Start the wet bench demo")
    bench = row(page, "Lots by machine", "wet-bench").first
    expect(bench).to_contain_text(re.compile("Wait until .*furnace-2 can take it at"))
    expect(page.get_by_role("group", name="Open queue times")).to_contain_text("to spare")
    press(page, "Remove the demo")
    expect(page.get_by_text("There are no workshops yet.")).to_be_visible()


def test_a_workshop_that_is_named_like_the_demo_is_left_alone(page, service, demo):
    definition = service.get(f"/v1/workshops/{demo}").json()["definition"]
    assert service.put("/v1/workshops/demo-real", json=definition).status_code == 201
    asked = []
    page.on("request", lambda request: asked.append(request))
    visit(page, service, "#/workshops/demo-real")
    expect(page.get_by_role("heading", level=1)).to_have_text("demo-real")

    def has_refreshed_twice():
        page.wait_for_timeout(100)
        return sum("page/workshops/demo-real" in request.url for request in asked) >= 2

    eventually(has_refreshed_twice)
    expect(page.get_by_role("button", name="Remove the demo")).to_have_count(0)
    assert service.get("/v1/workshops/demo-real/events").json()["items"] == []
    service.delete("/v1/workshops/demo-real")
