"""Reticles in the chart, on a workshop's page and on the command line."""

import json
import re
from datetime import timedelta
from functools import partial

from playwright.sync_api import expect

from tests.app.in_process import command
from tests.app.web.looking import MARKUP, assert_accessible, row, visit
from tests.app.web.test_workshop_page import ZONE, minutes_ago, post_event

BLUE, FIRST_FAMILY = "#17549b", "#77aadd"
AREA = {
    "kind": "lithography",
    "families": [{"id": "a", "processing_time": 30, "reticles": [MARKUP]}],
    "machines": [{"id": name, "qualifications": ["a"]} for name in "mn"],
    "reticles": [{"id": MARKUP}, {"id": "R2", "machine": "m"}, {"id": "R3", "down": True}],
    "reticle_transfer_time": 8,
}
# first 8-38 on m, second 46-76 on n, other 50-80 on m.
LOTS = {
    "first": {"machines": ["m"], "weight": 5},
    "second": {"machines": ["n"]},
    "other": {"machines": ["m"], "reticles": ["R2"], "release": 50},
    "stuck": {"reticles": ["R3"]},
}
BAY = AREA | {"lots": [{"id": lot, "family": "a", **fields} for lot, fields in LOTS.items()]}


def test_reticle_lanes_show_holds_and_moves(page, chart_of):
    chart = chart_of(
        {"instance": BAY, "options": {"objective": ["completion_time", "reticle_moves"]}}
    )
    expect(page.locator(".figures")).to_contain_text("Reticle moves2")
    expect(page.locator("main")).to_contain_text("then reticle moves")
    expect(row(page, "Reasons", "stuck")).to_contain_text("is down: R3")
    expect(chart.hover("n", 60)).to_contain_text(f"Reticle {MARKUP}")
    expect(chart.hover("n", 60)).to_contain_text("Waits 46 min for its reticle")
    lanes = page.locator(".labels .reticle")
    expect(lanes).to_have_count(0)

    page.get_by_label("Reticle lanes").check()
    expect(lanes).to_have_text([f"Reticle {MARKUP}", "Reticle R2"])
    expect(chart.hover(MARKUP, 4)).to_contain_text("Move from stocker to m")
    expect(chart.hover(MARKUP, 42).locator("div")).to_have_text(
        ["Move from m to n", "Free to leave at 38 min; needed by 46 min"]
    )
    expect(chart.hover(MARKUP, 60)).to_contain_text("second")
    expect(chart.hover("R2", 20)).to_be_hidden()
    assert BLUE in chart.colours(MARKUP, 42)
    assert FIRST_FAMILY in chart.colours(MARKUP, 15)
    chart.label(MARKUP).click()
    expect(chart.readout).to_contain_text("2 lots · 2 moves · Held for 1 h")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowRight")
    expect(chart.readout.locator("strong")).to_have_text("other")
    assert_accessible(page)

    page.get_by_label("Reticle lanes").uncheck()
    expect(lanes).to_have_count(0)
    page.get_by_label("Find a lot, family or reticle").fill(MARKUP)
    expect(page.locator(".search")).to_contain_text("1 of 2")
    expect(chart.readout.locator("strong")).to_have_text("first")


def test_a_bay_without_reticles_says_nothing_of_them(page, chart_of):
    request = {
        "instance": {
            "kind": "lithography",
            "families": [{"id": "a", "processing_time": 30}],
            "machines": AREA["machines"],
            "lots": [{"id": "only", "family": "a"}],
        }
    }
    chart_of(request)
    assert "reticle" not in page.locator("main").inner_text().lower()
    assert "reticle" not in command("solve", "-", stdin=json.dumps(request)).stdout


def test_the_command_line_prints_reticles_and_their_moves():
    run = command("solve", "-", stdin=json.dumps({"instance": BAY}).replace(MARKUP, "R1"))
    lines = [line.split() for line in run.stdout.splitlines()]
    assert ["n", "second", "a", "46", "76", "R1", "reticle"] in lines
    assert ["R1", "stocker", "m", "0", "8"] in lines
    assert ["R1", "m", "n", "38", "46"] in lines
    assert ["reticle_moves", "2"] in lines


def test_a_workshop_lists_the_moves_that_are_left(page, sqlite_service):
    origin, path = minutes_ago(10), "/v1/workshops/masks"
    report = partial(post_event, sqlite_service, path, origin)

    def clock(minute):
        return re.compile(f"{(origin + timedelta(minutes=minute)).astimezone(ZONE):%H:%M}")

    definition = {"instance": AREA | {"origin": origin.isoformat()}, "timezone": ZONE.key}
    sqlite_service.put(path, json=definition).raise_for_status()
    for lot in ("first", "second"):
        report(0, "lot_arrived", lot=lot, family="a", **LOTS[lot])
    sqlite_service.post(f"{path}/solve", json={"at": origin.isoformat()}).raise_for_status()

    visit(page, sqlite_service, "#/workshops/masks")
    cells = row(page, "Moves to make", MARKUP)
    later = ["m", "n", clock(38), clock(46), "second"]
    expect(cells).to_have_text(["stocker", "m", clock(0), clock(8), "first ★ HOT", *later])
    expect(cells.nth(3)).to_contain_text("min late")
    assert_accessible(page)
    report(5, "reticle_moved", reticle=MARKUP, machine="m")
    expect(cells).to_have_text(later)
    report(6, "lot_removed", lot="second")
    expect(page.locator("main")).to_contain_text("There is no move to make.")
