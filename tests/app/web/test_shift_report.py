"""The shift report on a workshop's page."""

from playwright.sync_api import expect

from tests.app.shopfloor import arrival, definition, event
from tests.app.web.looking import assert_accessible, press, row, visit


def test_a_shift_in_the_workshops_zone_and_its_workbook(page, sqlite_service):
    path = sqlite_service.new_workshop(definition(timezone="Asia/Taipei"))
    events = [
        arrival("L1"),
        event("start", "lot_started", 30, lot="L1", machine="m1"),
        event("finish", "lot_finished", 150, lot="L1"),
        event("down", "machine_down", 240, machine="m1"),
    ]
    sqlite_service.post(f"{path}/events", json=events).raise_for_status()
    visit(page, sqlite_service, path.replace("/v1/", "#/"))
    page.get_by_role("region", name="Shift report").scroll_into_view_if_needed()
    cells = row(page, "Report by machine", "m1")
    expect(cells.nth(1)).to_have_text("100%")
    page.get_by_label("beginning").fill("2026-03-02T14:00")
    press(page, "Report")
    expect(cells).to_have_text(["25%", "50%", "25%", "1", "2 h 30 min", "30 min", *"000", "100%"])
    with page.expect_download() as download:
        press(page, "Save the workbook")
    assert download.value.suggested_filename.endswith("-2026-03-02-1400.xlsx")
    assert_accessible(page)
    page.get_by_label("beginning").fill("2026-03-02T10:00")  # four hours before the origin
    press(page, "Report")
    expect(cells).to_have_text(["50%", "0%", "50%", "1", "2 h 30 min", "30 min", *"000", "100%"])
