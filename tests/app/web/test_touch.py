"""The pages on a tablet, under a gloved finger."""

import pytest
from playwright.sync_api import expect

from tests.app.web.looking import give_reason, visit
from tests.app.web.test_operator_page import Shop

TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True}
TOO_SMALL = """() => [...document.querySelectorAll("a, button, input, select, summary")]
  .filter((control) => control.checkVisibility() && !control.closest(".labels"))
  .map((control) => (control.type === "checkbox" ? control.labels[0] : control))
  .filter((control) => Math.min(control.offsetWidth, control.offsetHeight) < 48)
  .map((control) => control.outerHTML)"""

pytestmark = pytest.mark.parametrize("page", [TABLET], indirect=True, ids=["tablet"])


@pytest.fixture
def shop(sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}], reticles=["R"])
    for lot in ("x", "y"):
        shop.arrive(lot, weight=2, reticles=["R"])
    return shop


def key(page, name):
    return page.get_by_role("button", name=name, exact=True).first


def sent_by_page(shop):
    events = shop.service.get(f"{shop.path}/events").json()["items"]
    return sorted(event["type"] for event in events if event["id"].startswith("page-"))


def test_every_control_is_large_enough(page, shop):
    shop.solve(0)
    for place, last_drawn in [
        ("#/jobs", ".drop"),
        (shop.place, ".stage canvas"),
        (f"{shop.place}/machines/m", ".lead"),
    ]:
        visit(page, shop.service, place)
        page.locator(last_drawn).first.wait_for()
        assert page.evaluate(TOO_SMALL) == []
        assert page.evaluate("() => document.documentElement.scrollWidth") == 820
    key(page, "x").tap()
    expect(key(page, "Hold")).to_be_visible()
    assert page.evaluate(TOO_SMALL) == []


def test_a_second_tap_undoes_nothing(page, shop):
    visit(page, shop.service, f"{shop.place}/machines/m")
    key(page, "x").tap()
    panel = page.get_by_role("dialog")
    give_reason(page)
    for name, other in [("Hold", "Release"), ("Release", "Hold")]:
        expect(key(page, name)).to_be_enabled()
        box = key(page, name).bounding_box()
        spot = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.touchscreen.tap(*spot)
        page.touchscreen.tap(*spot)
        expect(key(page, other)).to_be_enabled()
        assert key(page, name).bounding_box() == pytest.approx(box, abs=1)
        page.touchscreen.tap(*spot)
        expect(panel.get_by_role("status")).to_contain_text("Recorded")
    assert sent_by_page(shop) == ["lot_held", "lot_released"]


def test_a_double_tap_on_a_lot_presses_nothing_in_its_panel(page, shop):
    visit(page, shop.service, f"{shop.place}/machines/m")
    key(page, "x").tap()
    give_reason(page)
    key(page, "Hold").dispatch_event("click", {"detail": 2})
    key(page, "Prioritise").tap()
    expect(page.get_by_role("dialog")).to_contain_text("weight 20")
    assert sent_by_page(shop) == ["lot_updated"]


def test_a_weight_of_zero_and_a_hold_that_comes_too_late(page, shop):
    def start_first(route):
        shop.report(1, "lot_started", lot="x", machine="m")
        route.continue_()

    visit(page, shop.service, shop.place)
    key(page, "x").tap()
    page.get_by_label("New weight").fill("0")
    key(page, "Lower priority").tap()
    expect(page.locator("dialog input:user-invalid")).to_be_focused()
    page.route("**/events", start_first)
    give_reason(page)
    key(page, "Hold").tap()
    outcome = page.get_by_role("dialog").get_by_role("status")
    expect(outcome).to_have_text("Too late: the lot is no longer waiting.")
    assert sent_by_page(shop) == ["lot_held"]
