"""What is selected on the chart: by a search or a finger, and when a later schedule comes."""

import re
from functools import partial

import pytest
from playwright.sync_api import expect

from tests.app.harness import eventually
from tests.app.web.looking import Chart, own_tab, visit
from tests.app.web.test_gantt import BAY
from tests.app.web.test_workshop_page import minutes_ago, post_event

# Where each word of the readout begins, in pixels.
WORD_PLACES = """(readout) => {
  const texts = document.createTreeWalker(readout, NodeFilter.SHOW_TEXT);
  const places = [];
  while (texts.nextNode()) {
    for (const word of texts.currentNode.data.matchAll(/\\S+/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, word.index);
      range.setEnd(texts.currentNode, word.index + word[0].length);
      places.push([word[0], range.getBoundingClientRect().left]);
    }
  }
  return places;
}"""


def furnace(lots, capacity=2):
    instance = {
        "kind": "diffusion",
        "families": [{"id": "oxide", "processing_time": 10}],
        "machines": [{"id": "f", "capacity": capacity}],
        "lots": [{"family": "oxide"} | lot for lot in lots],
    }
    return {"instance": instance, "options": {"method": "search", "iterations": 1000}}


def test_a_searched_lot_is_followed_from_batch_to_batch_while_its_job_runs(page, sqlite_service):
    def solved(*late):
        job = sqlite_service.submit(furnace({"id": n, "release": 30 * (n in late)} for n in "ABCD"))
        sqlite_service.get(f"/v1/jobs/{job}?wait=60")
        return job

    def still_running(route):
        view = route.fetch().json()
        route.fulfill(json=view | {"job": view["job"] | {"status": "running"}})

    # A search's first schedule cannot be foretold, so that of another job stands in for it.
    first, job = sqlite_service.result(solved("C", "D")), solved("B", "C")
    page.route(f"**/v1/jobs/{job}/result", lambda route: route.fulfill(json=first), times=1)
    page.route(f"**/page/jobs/{job}", still_running)
    visit(page, sqlite_service, f"#/jobs/{job}")
    chart = Chart(page)
    page.get_by_role("searchbox").fill("B")
    expect(chart.readout).to_contain_text(re.compile("0 to 10 min.*2 lots: B, A"))
    page.unroute(f"**/page/jobs/{job}")
    expect(chart.readout).to_contain_text(re.compile("30 min to 40 min.*2 lots: B, C"))


def test_a_machine_a_lane_and_a_lot_are_read_anew_in_each_plan(page, sqlite_service):
    origin = minutes_ago(10)
    instance = BAY | {"origin": origin.isoformat(), "lots": []}
    path = sqlite_service.new_workshop({"instance": instance})
    report = partial(post_event, sqlite_service, path, origin, 0)

    def replan(type, **fields):
        report(type, **fields)
        job = sqlite_service.post(f"{path}/solve", json={"at": origin.isoformat()}).json()["id"]
        sqlite_service.get(f"/v1/jobs/{job}?wait=60")

    report("lot_arrived", lot="L10", family="a")
    replan("lot_arrived", lot="L1", family="a")
    visit(page, sqlite_service, "#" + path.removeprefix("/v1"))
    chart = Chart(page)
    chart.label("m").click()
    expect(chart.readout).to_contain_text("m · 2 lots")
    replan("lot_arrived", lot="L11", family="a")
    expect(chart.readout).to_contain_text("m · 3 lots")

    chart.label("b").click()
    expect(chart.readout).to_contain_text(re.compile("^b on m.*Never renewed"))
    replan("lot_arrived", lot="L12", family="b")
    expect(chart.readout).to_contain_text(re.compile("^b on m.*Renewed at"))
    expect(chart.label("b")).to_be_focused()

    page.locator(".gantt").get_by_role("searchbox").fill("L1")
    expect(chart.readout).to_contain_text("L1 · a on m")
    replan("lot_held", lot="L1")
    expect(chart.readout).to_have_text(re.compile("^L1 · It is (unscheduled|waiting)"))


def test_any_lot_of_a_long_batch_can_be_read_and_a_whole_id_beats_a_part(page, chart_of):
    lots = [{"id": f"L{n}", "due": n} for n in range(10, 40)] + [{"id": "L1", "size": 99}]
    chart = chart_of(furnace(lots, capacity=30))
    page.get_by_role("searchbox").fill("L39")
    for details in (chart.readout, chart.hover("f", 5)):
        expect(details).to_contain_text(re.compile(r"30 lots: L39, .*L39: [^:]*Due 39 min"))
    page.get_by_role("searchbox").fill("l1")
    expect(chart.readout).to_have_text(re.compile("^L1 · It is unscheduled"))
    expect(page.locator(".search")).to_contain_text("It is unscheduled")


def test_ids_that_run_from_right_to_left_keep_their_places(page, chart_of):
    request = furnace([{"id": "מנה"}, {"id": "دفعة"}])
    request["instance"]["machines"][0]["id"] = "תנור"
    chart = chart_of(request)
    page.get_by_role("searchbox").fill("מנה")
    expect(chart.readout).to_contain_text("oxide on תנור · 0 to 10 min (10 min)")
    places = chart.readout.evaluate(WORD_PLACES)
    first_line = places[: [word for word, _ in places].index("دفعة") + 3]
    assert first_line == sorted(first_line, key=lambda place: place[1])


@own_tab
def test_a_finger_selects_and_pans_and_two_zoom(page, chart_of):
    if page.context.browser.browser_type.name != "chromium":
        pytest.skip("only Chromium can be sent touches")
    screen = page.context.new_cdp_session(page)
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})
    page.set_viewport_size({"width": 800, "height": 1100})
    chart = chart_of({"instance": BAY})

    def touch(*fingers):
        """Each finger goes from one minute to another."""
        paths = [[chart.point("m", minute) for minute in finger] for finger in fingers]
        for type, share in [("touchStart", 0), *(("touchMove", n / 4) for n in range(1, 5))]:
            points = [{"x": x + share * (to - x), "y": y} for (x, y), (to, _) in paths]
            screen.send("Input.dispatchTouchEvent", {"type": type, "touchPoints": points})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    start, end = chart.span()
    touch((50, 50))
    expect(chart.readout).to_contain_text("b1 · b on m")
    expect(page.get_by_role("tooltip")).to_be_hidden()
    touch((25, 20), (35, 40))
    zoomed = [(start + 30) / 2, (end + 30) / 2]
    eventually(lambda: chart.span() == pytest.approx(zoomed, abs=0.5))
    touch((40, 30))
    eventually(lambda: chart.span() == pytest.approx([edge + 10 for edge in zoomed], abs=0.5))
    expect(chart.readout).to_contain_text("b1 · b on m")
