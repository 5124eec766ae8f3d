"""The demo workshop. Its rounds take an instant, so a test plays half an hour in seconds."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.app.harness import eventually, serving
from tests.app.web.looking import assert_accessible, press, visit

TWO_TABS = """async ([id, instants]) => {
  const { playRound } = await import("./static/page/demo-feed.js");
  await Promise.all(instants.map((at) => playRound(id, at)));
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


def test_the_demo_plays_a_shift_resumes_and_is_removed(page, service, demo):
    def read(part, **query):
        return service.get(f"/v1/workshops/{demo}/{part}", params=query).json()

    def play(minutes):
        at = opened + timedelta(minutes=minutes)
        instants = [(at - timedelta(seconds=lag)).isoformat() for lag in (0, 1)]
        page.evaluate(TWO_TABS, [demo, instants])
        return read("state", at=at.isoformat())["lots"]

    opened, lots = datetime.now(UTC), read("state")["lots"]
    assert Counter(lot["state"] for lot in lots) == {"running": 5, "waiting": 21, "held": 1}
    assert any(lot.get("weight") == 20 for lot in lots if lot["state"] == "waiting")
    assert len(read("plan")["schedule"]) == 21
    page.emulate_media(color_scheme="dark")
    expect(page.get_by_role("heading", level=1)).to_have_text(demo)
    assert_accessible(page)

    page.get_by_role("link", name="Workshops", exact=True).click()
    expect(page.get_by_role("rowheader")).to_have_text([demo])
    for minutes in range(3, 31, 3):
        running = [lot for lot in play(minutes) if lot["state"] == "running"]
        assert len({lot["machine"] for lot in running}) == len(running)
        reticles = [lot["reticle"] for lot in running if lot.get("reticle")]
        assert len(set(reticles)) == len(reticles)
    events = read("events", limit=200)["items"]
    kinds = Counter(event["type"] for event in events)
    assert min(kinds[kind] for kind in ("lot_arrived", "lot_started", "lot_finished")) >= 8
    assert kinds["lot_held"] and kinds["lot_released"]
    assert max(Counter((e["type"], e["lot"]) for e in events if e.get("lot")).values()) == 1
    assert not any(event["warnings"] for event in events)

    after_a_night = play(600)
    assert len(after_a_night) == len(lots)
    assert {lot["lot"] for lot in after_a_night}.isdisjoint(lot["lot"] for lot in lots)

    page.get_by_role("link", name=demo).click()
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
