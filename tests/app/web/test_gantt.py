"""The chart, opened from the file that `fabsched solve --html` writes."""

import json
import math

import pytest
from playwright.sync_api import expect

from fabsched.generate.lithography import fab
from tests.app.harness import EXAMPLES, eventually
from tests.app.web.looking import MARKUP, assert_accessible, press, row

BLUE, ORANGE, GREY, INK, WHITE = "#77aadd", "#ee8866", "#566170", "#1b2430", "#ffffff"

# The releases force: a1 0-10, setup 32-36, qual-run 36-44 (b lapsed at 15), b1 44-64.
BAY = {
    "kind": "lithography",
    "families": [
        {"id": "a", "processing_time": 10, "max_idle_time": 100},
        {
            "id": "b",
            "processing_time": 20,
            "setup_time": 4,
            "max_idle_time": 25,
            "qual_run_time": 8,
        },
        {"id": "c", "processing_time": 1},
    ],
    "machines": [
        {"id": "m", "qualifications": ["a", {"family": "b", "idle_time": 10}]},
        {"id": "spare", "qualifications": []},
    ],
    "lots": [
        {"id": "a1", "family": "a"},
        {"id": "b1", "family": "b", "release": 44},
        {"id": "c1", "family": "c"},
    ],
}


def test_lots_setups_and_qual_runs_look_different_and_explain_themselves(page, chart_of):
    chart = chart_of({"instance": BAY})
    assert chart.colours("m", 2) == {BLUE}
    assert chart.colours("m", 47) == {ORANGE}
    assert chart.colours("m", 34) == {GREY}
    assert chart.colours("m", 23) == {WHITE}
    assert len(chart.colours("m", 38)) > 2  # hatched
    expect(chart.hover("m", 50).locator("> *")).to_have_text(
        [
            "b1",
            "b on m",
            "44 min to 1 h 4 min (20 min)",
            "Starts as soon as it is ready",
            "The machine waits 22 min for this lot to arrive",
            "Setup first: 4 min",
            "Qual-run first: 8 min",
        ]
    )
    expect(chart.hover("spare", 50)).to_be_hidden()
    expect(page.locator(".lead")).to_contain_text("runs 2 lots on 1 machine and leaves 1 out")
    expect(row(page, "Reasons", "c1")).to_have_text(["no machine is qualified for c"])


def test_a_machine_opens_into_lanes_that_drain_lapse_and_renew(page, chart_of):
    chart = chart_of({"instance": BAY})
    expect(chart.hover("m", 15)).to_contain_text("b lapses at 15 min")
    chart.label("m").click()
    eventually(lambda: chart.colours("b", 47, depth=0.4) == {ORANGE})
    assert chart.colours("b", 62, depth=0.4) == {WHITE}
    assert chart.colours("b", 23).isdisjoint({ORANGE, WHITE})
    expect(chart.hover("b", 23)).to_contain_text("Lapses at 15 min; requalified at 44 min")
    expect(chart.hover("a", 23)).to_contain_text("Valid to the end")
    assert_accessible(page)


def test_a_wait_that_saves_a_qualification_says_so(page, chart_of):
    chart = chart_of(json.loads((EXAMPLES / "lithography.json").read_text()))
    expect(page.locator(".solver")).to_contain_text("proven optimal")
    expect(page.locator(".solver")).to_contain_text("159 minutes")
    chart.label("m1").focus()
    readings = []
    for _ in range(10):
        page.keyboard.press("ArrowRight")
        readings.append(chart.readout.text_content())
    assert any("to keep a qualification valid" in text for text in readings)


def test_the_keyboard_reaches_every_lot_and_lane(page, chart_of):
    chart = chart_of({"instance": BAY})
    whole = chart.span()
    for key, reading in [
        *[("Tab", "")] * 6,
        ("ArrowRight", "a1 · a on m"),
        ("ArrowRight", "b1 · b on m"),
        ("Enter", "m · 2 lots · 1 lapse"),
        ("ArrowDown", "a on m · May go unused for 1 h 40 min"),
        ("End", "spare · 0 lots"),
    ]:
        page.keyboard.press(key)
        expect(chart.readout).to_contain_text(reading)
    expect(chart.label("m")).to_have_attribute("aria-expanded", "true")
    page.keyboard.press("+")
    start, end = chart.span()
    assert end - start == pytest.approx((whole[1] - whole[0]) / 2)
    page.keyboard.press("0")
    assert chart.span() == whole


def test_a_batch_is_coloured_as_far_as_it_is_full(chart_of):
    furnace = {
        "kind": "diffusion",
        "origin": "2026-03-29T00:30:00Z",  # The clocks in Paris go forward half an hour later.
        "time_unit": "hours",
        "families": [{"id": "oxide", "processing_time": 1, "max_batch_size": 10}],
        "machines": [{"id": "f", "capacity": 50}],
        "lots": [{"id": n, "family": "oxide", "size": 2.5} for n in "xy"],
    }
    chart = chart_of({"instance": furnace})
    assert chart.colours("f", 5, depth=0.6) == {BLUE}
    assert BLUE not in chart.colours("f", 5, depth=0.4)
    expect(chart.hover("f", 5)).to_contain_text("50% full: 5 of 10")
    expect(chart.hover("f", 5)).to_contain_text("01:30 to Sun 29 Mar 03:30 (1 h)")


def one_lot(origin, timezone, hours):
    instance = {
        "kind": "diffusion",
        "origin": origin,
        "timezone": timezone,
        "time_unit": "hours",
        "families": [{"id": "oxide", "processing_time": hours, "lot_count": 1}],
        "machines": [{"id": "f", "capacity": 1}],
    }
    return {"instance": instance}


@pytest.mark.parametrize(
    ("origin", "zone", "days"),
    [
        ("2026-03-28 00:00", "Europe/Berlin", ["Sat 28 Mar", "Sun 29 Mar", "Mon 30 Mar"]),
        ("2026-10-24 00:00", "Europe/Berlin", ["Sat 24 Oct", "Sun 25 Oct", "Mon 26 Oct"]),
        # There, that Sunday has no midnight.
        ("2026-03-07 00:00", "America/Havana", ["Sat 7 Mar", "Sun 8 Mar", "Mon 9 Mar"]),
    ],
)
def test_the_axis_keeps_its_days_when_the_clocks_change(chart_of, origin, zone, days):
    ticks = chart_of(one_lot(origin, zone, 68)).ticks()
    assert ticks == [label for day in days for label in (day, "06:00", "12:00", "18:00")]


def test_the_hour_that_comes_twice_has_its_offset(chart_of):
    chart = chart_of(one_lot("2026-10-25T02:30:00+02:00", "Europe/Berlin", 8))
    assert chart.ticks()[:3] == ["02:00 UTC+1", "03:00", "04:00"]
    expect(chart.hover("f", 60)).to_contain_text("02:30 UTC+2 to Sun 25 Oct 09:30 (8 h)")


def test_a_late_lot_that_is_left_out_is_not_late_by_nothing(page, chart_of):
    lots = [{"id": "a1", "family": "a"}, {"id": "c1", "family": "c", "due": 1, "start_by": 0}]
    chart_of({"instance": BAY | {"lots": lots}})
    expect(page.locator(".figures")).to_contain_text(
        "Queue-time breaches1 (1 left out)Lots late1 (1 left out)Last lot ends"
    )


def test_a_lot_is_found_among_two_thousand(page, chart_of):
    chart = chart_of(fab(2000, 50, 150, seed=0), "--method", "search", "--iterations", "1")
    data = json.loads(page.locator("#data").text_content())
    wanted = max(data["result"]["schedule"], key=lambda row: (row["machine"], row["start"]))
    whole, middle = chart.span(), (wanted["start"] + wanted["end"]) / 120

    page.get_by_role("searchbox").fill(wanted["lot"].upper())
    expect(chart.label(wanted["machine"])).to_be_in_viewport()
    eventually(lambda: INK in chart.colours(wanted["machine"], middle, depth=0.1))
    expect(chart.hover(wanted["machine"], middle)).to_contain_text(wanted["lot"])
    page.get_by_role("searchbox").fill("no such lot")
    expect(page.locator(".search")).to_contain_text("No match")

    press(page, "Fit")
    page.mouse.move(*chart.point(wanted["machine"], 600))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -200)
    zoomed = eventually(lambda: chart.span() != whole and chart.span())
    assert whole[0] < zoomed[0] < 600 < zoomed[1] < whole[1]
    page.keyboard.up("Control")
    page.mouse.down()
    page.wait_for_timeout(400)  # A hand may rest before it drags.
    page.mouse.move(*chart.point(wanted["machine"], 500), steps=3)
    page.mouse.up()
    assert chart.span()[0] == pytest.approx(zoomed[0] + 100, abs=2)


def test_a_gap_is_measured_from_the_bound_and_long_names_stay_whole(page, chart_of):
    request = fab(100, 4, 10, seed=0) | {"options": {"objective": ["completion_time"]}}
    for machine in request["instance"]["machines"]:
        machine["id"] = f"LithoTrack_front_end_{machine['id']}"
    chart_of(request, "--method", "search", "--iterations", "200000", "--threads", "1")
    result = json.loads(page.locator("#data").text_content())["result"]
    gap = math.ceil(1000 * (result["score"][1] / result["lower_bound"][1] - 1)) / 10
    expect(page.locator(".solver")).to_contain_text(f"within {gap:g}% of the best possible")
    assert page.locator(".name").first.evaluate("name => name.scrollWidth <= name.clientWidth")


def test_markup_in_ids_stays_text(page, chart_of):
    instance = {
        "kind": "lithography",
        "families": [{"id": MARKUP, "processing_time": 5, "lot_count": 1}],
        "machines": [{"id": MARKUP, "qualifications": [MARKUP]}],
    }
    chart = chart_of({"name": MARKUP, "instance": instance})
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(chart.hover(MARKUP, 2)).to_contain_text(f"{MARKUP} on {MARKUP}")
    expect(page.locator("img")).to_have_count(0)


def test_an_instance_with_nothing_in_it_has_a_chart(page, chart_of):
    chart_of({"instance": {"kind": "diffusion", "families": [], "machines": []}})
    expect(page.locator(".lead")).to_have_text("There are no lots to schedule.")
