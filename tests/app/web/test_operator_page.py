"""An operator's questions, asked of a workshop's page."""

import io
import json
import re
from datetime import timedelta
from functools import partial
from urllib.parse import quote

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app.harness import QUICK, serving
from tests.app.in_process import command
from tests.app.web.looking import MARKUP, assert_accessible, give_reason, press, row, visit
from tests.app.web.test_demo import DEFINITION
from tests.app.web.test_job_pages import drop
from tests.app.web.test_workshop_page import ZONE, minutes_ago, post_event

ODD = "bay 1/#2 100%"
CUT_OR_WRAPPED = """async () => {
  await new Promise(requestAnimationFrame);
  const isCut = (box) => box.scrollWidth > box.clientWidth + 1;
  const isWrapped = (lot) => lot.offsetHeight > 2 * parseFloat(getComputedStyle(lot).fontSize);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const boxes = all(".dispatch .table, .dispatch th, .first, .lot");
  return [...boxes.filter(isCut), ...all(".lot").filter(isWrapped)].map((e) => e.textContent);
}"""


class Shop:
    """A workshop that began ten minutes ago, with one-hour lots of family a."""

    def __init__(
        self, service, machines, families=(), kind="lithography", reticles=(), routes=(), **settings
    ):
        self.service, self.origin = service, minutes_ago(10)
        instance = {
            "kind": kind,
            "origin": self.at(0),
            "families": [{"id": "a", "processing_time": 60}, *families],
            "machines": [{"qualifications": ["a"]} | machine for machine in machines],
        }
        if routes:
            instance["routes"] = routes
        if reticles:
            instance["reticles"] = [{"id": name} for name in reticles]
        definition = {"instance": instance, "timezone": ZONE.key, "options": {"time_limit": 1}}
        self.path = service.new_workshop(definition | settings)
        self.place = self.path.replace("/v1", "#")
        self.report = partial(post_event, service, self.path, self.origin)

    def at(self, minute):
        return (self.origin + timedelta(minutes=minute)).isoformat()

    def clock(self, minute):
        return f"{(self.origin + timedelta(minutes=minute)).astimezone(ZONE):%H:%M}"

    def arrive(self, lot, minute=0, **fields):
        self.report(minute, "lot_arrived", **{"lot": lot, "family": "a"} | fields)

    def solve(self, minute):
        job = self.service.post(f"{self.path}/solve", json={"at": self.at(minute)}).json()
        assert self.service.job(job["id"], wait=60)["status"] == "succeeded"


def ask_about(page, lot):
    page.keyboard.press("Escape")
    page.get_by_label("Find a lot", exact=True).fill(lot)
    press(page, "Why is it waiting?")
    return page.get_by_role("dialog")


def test_twenty_machines_fit_and_agree_with_the_api_without_the_chart(page, sqlite_service):
    names = [f"scanner-{number}" for number in range(19)] + [ODD]
    shop = Shop(sqlite_service, [{"id": name} for name in names])
    for number in range(40):
        shop.arrive(f"LOT-2612-{number:03}-A", machines=[names[number % 20]])
    shop.solve(0)
    shop.report(1, "lot_held", lot="LOT-2612-000-A")
    shop.report(1, "machine_down", machine="scanner-1")
    shop.report(1, "lot_started", lot="LOT-2612-022-A", machine="scanner-2")
    page.route("**/bokeh/**", lambda route: route.abort())
    page.set_viewport_size({"width": 1920, "height": 1080})
    visit(page, sqlite_service, shop.place)
    for item in sqlite_service.get(f"{shop.path}/dispatch").json()["items"]:
        planned = [planned["lot"] for planned in item["next"]]
        lots = list(dict.fromkeys(item["running"] + item["start_now"] + planned))
        expect(row(page, "Lots by machine", item["machine"]).locator(".lot")).to_have_text(lots)
    expect(page.locator(".dispatch tr").last).to_be_in_viewport(ratio=1)
    expect(page.locator(".notice.error")).to_contain_text("The chart is not shown")
    for width, height in [(1280, 720), (820, 1180)]:
        page.set_viewport_size({"width": width, "height": height})
        expect(row(page, "Lots by machine", "scanner-9").nth(1)).to_be_in_viewport(ratio=1)
        expect(page.locator(".needs li").first).to_be_in_viewport()
        assert page.evaluate("() => document.documentElement.scrollWidth") == width
    press(page, "↓ Needs me")
    expect(page.get_by_role("region", name="What needs me")).to_be_focused()

    page.get_by_role("link", name=ODD).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(ODD)
    assert page.url.endswith(f"{shop.place}/machines/{quote(ODD, safe='')}")
    expect(page.locator(".lead")).to_contain_text(re.compile("LOT-2612-0[13]9-A"))
    expect(page.locator("script[src*=bokeh]")).to_have_count(0)
    assert_accessible(page)


def test_long_ids_are_shown_whole_and_on_one_line(page, sqlite_service):
    machine = "LITHO-BAY2-SCANNER-07"
    shop = Shop(sqlite_service, [{"id": machine}])
    for number in range(6):
        shop.arrive(f"LOT-2612-PRODX-{number:04}-A.01", weight=10 if number < 2 else 1)
    shop.report(1, "lot_started", lot="LOT-2612-PRODX-0000-A.01", machine=machine)
    shop.solve(2)
    for place in (shop.place, f"{shop.place}/machines/{machine}"):
        page.goto("about:blank")
        visit(page, sqlite_service, place)
        expect(page.locator(".first .hot")).to_have_count(2)
        for width, height in [(1920, 1080), (1280, 720), (820, 1180)]:
            page.set_viewport_size({"width": width, "height": height})
            assert page.evaluate(CUT_OR_WRAPPED) == []


def test_needs_are_graded_and_a_busy_machine_is_not_idle(page, sqlite_service):
    limits = {"near": 67, "far": 1400, "gone": 5}
    families = [{"id": n, "processing_time": 9, "max_idle_time": t} for n, t in limits.items()]
    machines = [
        {"id": "busy", "available_at": 40},
        {"id": "serviced", "downtime": [{"start": 0, "end": 30}, {"start": 30, "end": 50}]},
        {"id": "changing", "qualifications": ["b"], "current_family": "a"},
        {"id": "spare", "qualifications": list(limits)},
    ]
    families.append({"id": "b", "processing_time": 9, "setup_time": 25})
    shop = Shop(sqlite_service, machines, families)
    shop.arrive("tight", start_by=shop.at(45), machines=["busy"])
    shop.arrive("relaxed", start_by=shop.at(1400), due=shop.at(90), machines=["serviced"])
    shop.arrive("other", family="b")
    shop.arrive(MARKUP, machines=["spare"])
    shop.report(1, "lot_finished", lot="ghost")
    mistake = {"id": "mistake", "type": "lot_finished", "at": shop.at(1), "lot": "retracted"}
    sqlite_service.post(f"{shop.path}/events", json=[mistake]).raise_for_status()
    sqlite_service.delete(f"{shop.path}/events/mistake").raise_for_status()
    shop.solve(0)
    visit(page, sqlite_service, shop.place)
    expect(page.locator(".needs li")).to_have_text(
        [
            re.compile(r"Urgent tight: queue time runs out in 3\d min"),
            re.compile(r"Urgent Qualification near on spare lapses in 5\d min"),
            re.compile("Soon Lapsed on spare: gone"),
            re.compile("Soon .*onerror.* is unscheduled"),
            re.compile("Soon relaxed will end 20 min late"),
            re.compile("Later Warning on event .*ghost"),
        ]
    )
    expect(page.locator(".cell.urgent")).to_have_text(re.compile(r"‼ 5\d min"))
    expect(page.locator(".cell.later", has_text="23 h")).to_be_visible()
    for name, words, minute in [
        ("busy", "Busy", 40),
        ("serviced", "Planned downtime", 50),
    ]:
        now = row(page, "Lots by machine", name).first
        expect(now).to_have_text(re.compile(f"^{words}.*{shop.clock(minute)}"))
    starting = "▶ Start otherb · Setup of 25 min"
    expect(row(page, "Lots by machine", "changing").first).to_have_text(starting)
    expect(row(page, "Lots by machine", "spare").first).to_have_text("Idle")
    expect(ask_about(page, MARKUP)).to_contain_text("It is unscheduled")
    expect(page.locator("main img")).to_have_count(0)
    page.keyboard.press("Escape")
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        assert_accessible(page)


def test_a_slide_is_no_change_and_a_lot_can_be_held_and_prioritised(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}], ageing=1)
    shop.arrive("early")
    shop.arrive("L-2", ready_at=shop.at(20))
    shop.solve(0)
    shop.solve(9)
    changes = sqlite_service.get(f"{shop.path}/plan").json()["changes"]
    assert [change["change"] for change in changes] == ["retimed", "retimed"]
    shop.arrive("fresh", 10)
    visit(page, sqlite_service, shop.place)
    expect(page.locator("main")).to_contain_text("Nothing has changed.")
    expect(page.locator(".tag")).to_have_count(0)
    expect(ask_about(page, "fre")).to_contain_text("It arrived after the plan was made")
    expect(ask_about(page, "nobody")).to_contain_text("No lot with this id")

    panel = ask_about(page, "L-2")
    expect(panel).to_contain_text(re.compile(f"on m from .*{shop.clock(69)}.*ahead of it: early"))
    weight = page.get_by_label("New weight")
    weight.fill("500")
    shop.report(10, "lot_removed", lot="early")
    expect(panel).not_to_contain_text("ahead of it")
    expect(weight).to_be_focused()
    expect(weight).to_have_value("500")
    assert_accessible(page)
    press(page, "Prioritise")
    expect(panel).to_contain_text(re.compile("★ HOT.*weight 500"))
    earlier = re.compile("L-2 ★ HOT set here← earlier.*Not yet: it is not ready")
    expect(row(page, "Lots by machine", "m")).to_contain_text(["Wait until", earlier, "+ new"])
    give_reason(page)
    press(page, "Hold")
    expect(panel).to_contain_text("It is on hold since")
    expect(page.locator("[aria-label='On hold']")).to_contain_text("L-2")
    press(page, "Release")
    expect(panel).to_contain_text("It is planned on m")


def test_a_released_lot_does_not_ask_for_a_solve_that_may_be_under_way(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}])
    shop.arrive("x")
    shop.report(1, "lot_held", lot="x")
    shop.solve(2)
    shop.report(3, "lot_released", lot="x")
    visit(page, sqlite_service, shop.place)
    standing = ask_about(page, "x").get_by_role("listitem").filter(has_text="not in this plan")
    expect(standing).to_have_text("It is not in this plan, which could not take it as it was then.")


def test_the_plan_is_downloaded(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}])
    shop.arrive("x")
    shop.solve(0)
    visit(page, sqlite_service, f"{shop.place}/")
    with page.expect_download() as download:
        press(page, "Download CSV")
    served = sqlite_service.get(f"{shop.path}/plan?format=csv")
    assert download.value.path().read_bytes() == served.content
    assert f'"{download.value.suggested_filename}"' in served.headers["Content-Disposition"]
    with page.expect_download() as download:
        press(page, "Download XLSX")
    sheet = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).worksheets[0]
    assert sheet["A2"].value == "x"


def test_a_machines_screen_comes_back_with_its_workshop(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}])
    shop.arrive("before")
    definition = sqlite_service.get(shop.path).json()["definition"]
    visit(page, sqlite_service, f"{shop.place}/machines/m/")
    expect(page.get_by_role("region", name="Start now")).to_contain_text("before")
    sqlite_service.delete(shop.path).raise_for_status()
    expect(page.get_by_role("heading", level=1)).to_have_text("Not found")
    sqlite_service.put(shop.path, json=definition).raise_for_status()
    shop.arrive("after")
    expect(page.get_by_role("region", name="Start now")).to_contain_text("after")


def test_a_read_key_is_offered_nothing_that_it_may_not_do(page, tmp_path):
    flags, no_server = ["--data-dir", tmp_path / ".fabsched"], {"FABSCHED_DATABASE_URL": None}
    reader, writer = (
        command("keys", "create", role, "--role", role, *flags, env=no_server).stdout.strip()
        for role in ("read", "write")
    )
    with serving(tmp_path, workers=0) as service:
        service.headers["Authorization"] = f"Bearer {writer}"
        assert service.get("/v1/me").json() == {"name": "write", "role": "write", "workshops": None}
        shop = Shop(service, [{"id": "m"}])
        shop.arrive("x")
        visit(page, service, shop.place)
        page.get_by_label("Key", exact=True).fill(reader)
        page.keyboard.press("Enter")
        expect(page.get_by_text("This needs an operate or a write key.")).to_be_visible()
        expect(page.get_by_role("button", name=re.compile("Re-solve|Compare"))).to_have_count(0)
        expect(ask_about(page, "x").get_by_role("button")).to_have_text(["Close"])
        visit(page, service, f"{shop.place}/machines/m")
        expect(page.get_by_role("region", name="Start now")).to_contain_text("x")
        expect(page.locator(".notice")).to_contain_text("No worker is ready")
        expect(page.get_by_role("button", name="Re-solve now")).to_have_count(0)

        visit(page, service, "#/workshops")
        expect(page.locator("main").get_by_role("button")).to_have_text(["Download XLSX"])

        job = service.submit(QUICK)
        visit(page, service, "#/jobs")
        page.get_by_role("link", name=QUICK["name"]).wait_for()
        expect(page.locator("main").get_by_role("button")).to_have_count(0)
        drop(page, json.dumps(QUICK).encode())
        expect(page.locator(".notice.error")).to_contain_text("this needs a write key")
        visit(page, service, f"#/jobs/{job}")
        expect(page.locator("header button")).to_have_text([re.compile("Download")] * 3)

        definition = page.evaluate(DEFINITION, ["demo-x", shop.at(0)])
        service.put("/v1/workshops/demo-x", json=definition).raise_for_status()
        visit(page, service, "#/workshops/demo-x")
        expect(page.locator(".demo")).to_contain_text("someone with a write key")
        expect(page.get_by_role("button", name="Remove the demo")).to_have_count(0)


@pytest.mark.parametrize(
    ("weights", "hot"),
    [([1, 1, 2], [2]), ([25, 25, 25], []), ([10], [10]), ([0, 0, 1], []), ([5, 5, 9, 10], [10])],
)
def test_a_hot_lot_has_twice_the_usual_weight(sqlite_service, weights, hot):
    shop = Shop(sqlite_service, [{"id": "m"}])
    for number, weight in enumerate(weights):
        shop.arrive(f"L{number}", weight=weight)
    lots = sqlite_service.get(shop.path.replace("/v1", "/page")).json()["floor"]["lots"]
    assert [lot["weight"] for lot in lots["waiting"] if lot["is_hot"]] == hot
