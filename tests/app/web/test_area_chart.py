"""An area's chart. Its schedule is given, so that the figures do not depend on a search."""

import csv
import json
import re
from zipfile import is_zipfile

import pytest
from playwright.sync_api import expect

from app.web.examples import example
from app.web.standalone import standalone_chart
from fabsched import Request
from fabsched.api.reporting import result_of
from fabsched.api.request import problem_of
from fabsched.model.placements import Placement, in_order_of_start
from fabsched.run.solution import Solution
from fabsched.schedules.builder import Builder
from tests.app.web.looking import MARKUP, Chart, assert_accessible, press, row, visit

STARTS = {
    "L1": [0, 25],
    "L2": [150, 315, 380],
    "L3": [30, 150, 335, 380],
    "L4": [60, 150, 355, 380],
    "L5": [180, 300, 465, 510],
    "L6": [210, 300, 485, 510],
}
WARN = "#8a5200"


def planned(request, starts):
    """The result in which each lot's steps start so, on the only machines that can run them."""
    problem = problem_of(request)
    remaining = {
        lot: [round(t / problem.units.time.amount(1)) for t in times]
        for lot, times in starts.items()
    }
    placements = [
        Placement(index, problem.qualified_machines[own.family][0], remaining[own.lot].pop(0))
        for index, own in enumerate(problem.operations)
        if remaining.get(own.lot)
    ]
    solution = Solution.of(Builder.replay(problem, in_order_of_start(placements)))
    assert not solution.outcome.broken_rules
    return result_of(request.instance, solution, solution.score)


@pytest.fixture
def chart_with(page, tmp_path):
    def chart_with(document, starts):
        request, file = Request(**document), tmp_path / "area.html"
        file.write_text(standalone_chart(request, planned(request, starts)), encoding="utf-8")
        page.goto(file.as_uri())
        return Chart(page)

    return chart_with


def figure(page, name):
    return page.locator(".figures div").filter(has_text=name).locator("dd")


def test_held_back_steps_and_broken_links_show_with_no_lot_selected(page, chart_with):
    chart = chart_with(example("area"), STARTS)
    expect(page.locator(".lead")).to_contain_text("runs 21 steps of 6 lots on 4 machines")
    for name, value in {"Queue-time breaches": "1", "Steps held back": "2", "Batches": "5"}.items():
        expect(figure(page, name)).to_have_text(value)
    legend = page.get_by_role("list", name="Marks")
    expect(legend).to_contain_text(re.compile("past its queue time.*Held back.*past the limit"))
    expect(legend).not_to_contain_text("Lapse")

    assert WARN in chart.colours("wet-bench", 180, depth=0.08)
    assert WARN not in chart.colours("wet-bench", 210, depth=0.08)
    expect(chart.hover("wet-bench", 195)).to_contain_text(
        re.compile("^L5, step 10.*Held back.*waits 3 h.*10 → 20: no time to spare")
    )
    expect(chart.hover("oxide-furnace", 200)).to_contain_text(
        re.compile("L2, step 20: .*breached by 1 h 15 min.*L4, step 20: Waits 50 min")
    )
    lane = "Queue times before oxide-furnace"
    page.mouse.click(*chart.point(lane, 20))
    expect(page.get_by_role("tooltip")).to_contain_text("15 min before the start to 1 h 15 min")
    expect(chart.readout).to_contain_text("L2, step 20")


def test_a_lot_is_followed_through_its_batches(page, chart_with):
    chart = chart_with(example("area"), STARTS)
    page.mouse.click(*chart.point("wet-bench", 75))
    expect(row(page, "Steps", "30").nth(5)).to_have_text("Queue time 20 → 30: 20 min to spare")
    expect(row(page, "Steps", "40").nth(5)).to_have_text("Queue time 20 → 40: 40 min to spare")
    page.mouse.click(*chart.point("poly-furnace", 450))
    expect(chart.readout).to_contain_text("L4, step 40")
    assert_accessible(page)
    row(page, "Steps", "20").get_by_role("button", name="L3").click()
    expect(chart.readout).to_contain_text("L3, step 20")

    page.get_by_role("searchbox").fill("L5")
    for step in ("10", "20", "30", "40"):
        expect(chart.readout).to_contain_text(f"L5, step {step}")
        page.keyboard.press("Enter")


def test_a_lots_dates_go_with_their_steps_and_left_out_lots_are_told(page, chart_with):
    document = json.loads(json.dumps(example("area")).replace('"30"', json.dumps(MARKUP)))
    document["instance"]["lots"][0] |= {"start_by": 10, "due": 100}
    chart = chart_with(document, {"L1": [0, 25]})
    expect(figure(page, "Queue-time breaches")).to_have_text("1 (1 left out)")
    expect(chart.hover("ellipsometer", 10)).to_contain_text(f"L1, step {MARKUP}")
    expect(chart.hover("ellipsometer", 10)).to_contain_text("within its queue time")
    expect(chart.hover("poly-furnace", 60)).to_contain_text("ends 45 min late")
    expect(chart.hover("poly-furnace", 60)).not_to_contain_text("Should start by")
    page.get_by_role("searchbox").fill("L2")
    expect(chart.readout).to_contain_text(re.compile("unscheduled.*its limit is at 1 h 15 min"))


def test_the_example_is_solved_from_the_page(page, sqlite_service):
    visit(page, sqlite_service)
    press(page, "A wet bench and furnaces")
    expect(page.locator("main")).to_contain_text("runs 21 steps of 6 lots")
    expect(Chart(page).label("Queue times before poly-furnace")).to_be_visible()
    with page.expect_download() as download:
        press(page, "Download CSV")
    rows = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert {own["step"] for own in rows if own["lot"] == "L1"} == {"30", "40"}
    with page.expect_download() as download:
        press(page, "Download XLSX")
    assert is_zipfile(download.value.path())
