"""Downtime, due dates, queue times and the causes of waits in the chart."""

from playwright.sync_api import expect

from app.web.standalone import standalone_chart
from fabsched import Request, Result, solve
from tests.app.web.looking import Chart, assert_accessible

RED, INK = "#b3261e", "#1b2430"

# Only one lot fits before the downtime: early 0-20, late 50-70.
BAY = {
    "kind": "lithography",
    "families": [{"id": "a", "processing_time": 20}],
    "machines": [
        {
            "id": "m",
            "qualifications": ["a"],
            "downtime": [{"start": 35, "end": 50}, {"start": 25, "end": 40}],
        },
        {"id": "broken", "qualifications": ["a"], "down": True},
    ],
    "lots": [
        {"id": "early", "family": "a", "due": 30, "start_by": 0},
        {"id": "late", "family": "a", "release": 10, "due": 60, "start_by": 45},
    ],
}
FURNACE = {
    "kind": "diffusion",
    "families": [{"id": "a", "processing_time": 60, "min_batch_size": 2}],
    "machines": [{"id": "m", "capacity": 4}],
    "lots": [
        {"id": "first", "family": "a", "size": 1},
        {"id": "last", "family": "a", "size": 1, "release": 15, "due": -5},
    ],
}


def test_downtime_and_missed_dates_are_marked_and_explained(page, chart_of):
    chart = chart_of({"instance": BAY})
    assert len(chart.colours("m", 28)) > 2  # hatched
    assert RED in chart.colours("m", 65, depth=0.1)
    assert RED not in chart.colours("m", 55, depth=0.1)
    assert INK in chart.colours("m", 50)
    assert INK not in chart.colours("m", 0)
    expect(chart.hover("m", 30)).to_contain_text("Downtime 25 min to 50 min (25 min)")
    expect(chart.hover("broken", 30)).to_contain_text("Down until further notice")
    expect(chart.hover("m", 10)).to_contain_text("Due 30 min; on time")
    expect(chart.hover("m", 60).locator("div")).to_have_text(
        [
            "a on m",
            "50 min to 1 h 10 min (20 min)",
            "Waits 40 min until the machine's downtime is over",
            "◆ Due 1 h; ends 10 min late",
            "► Should start by 45 min; queue time breached by 5 min",
            "The machine waits 5 min",
        ]
    )
    chart.label("m").click()
    expect(chart.readout).to_contain_text("1 late lot · 1 breached queue time · Downtime 25 min")
    expect(page.locator(".figures")).to_contain_text(
        "Mean wait20 minLongest wait40 minQueue-time breaches1Lots late1Worst lateness10 min"
    )
    expect(page.get_by_text("Weighted tardiness: 10 minutes")).to_be_hidden()
    page.get_by_text("How good is this schedule?").click()
    expect(page.get_by_text("Weighted tardiness: 10 minutes")).to_be_visible()
    expect(page.locator("main")).to_contain_text(
        "queue-time breaches, then lapses, then weighted t"
    )
    assert_accessible(page)


def test_a_batch_explains_each_of_its_lots(page, chart_of):
    expect(chart_of({"instance": FURNACE}).hover("m", 40).locator("div")).to_contain_text(
        [
            "last: Starts as soon as it is ready. ◆ Due 5 min before the start; ends 1 h 20 min",
            "first: Waits 15 min for another lot of its batch",
        ]
    )
    expect(page.locator(".figures")).not_to_contain_text("Queue-time")


def test_a_result_of_the_first_release_still_shows(page, tmp_path):
    instance = BAY | {
        "machines": [{"id": "m", "qualifications": ["a"]}],
        "lots": [{"id": "only", "family": "a"}],
    }
    newer = {
        "objective": True,
        "metrics": {"tardiness", "late_lots", "queue_time_breaches"},
        "schedule": {"__all__": {"waited_for"}},
    }
    result = Result(**solve(instance).model_dump(exclude=newer))
    file = tmp_path / "chart.html"
    file.write_text(standalone_chart(Request(instance=instance), result), encoding="utf-8")
    page.goto(file.as_uri())
    tooltip = Chart(page).hover("m", 10)
    expect(tooltip.locator("*")).to_have_text(["only", "a on m", "0 to 20 min (20 min)"])
    expect(page.locator("main")).to_contain_text("lapses, then weighted completion time.")
    expect(page.locator(".figures")).not_to_contain_text("Late")
