import re
from datetime import UTC, datetime, timedelta
from functools import partial
from urllib.parse import quote
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.app.web.looking import Chart, assert_accessible, press, row, visit

NAME = "<img src=x onerror=alert(1)> 100% #1?"
PATH = f"/v1/workshops/{quote(NAME)}"
ZONE = ZoneInfo("Asia/Kathmandu")
AREA = {
    "kind": "lithography",
    "families": [
        {"id": "a", "processing_time": 60, "max_idle_time": 600},
        {"id": "b", "processing_time": 60, "max_idle_time": 90},
        {"id": "c", "processing_time": 60, "max_idle_lots": 9},
    ],
    "machines": [
        {"id": "m", "qualifications": ["a", "b", "c"]},
        {"id": "n", "qualifications": [{"family": "b", "lapsed": True}]},
    ],
}


def minutes_ago(minutes):
    return datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(minutes=minutes)


def post_event(service, path, origin, minute, type, **fields):
    at = (origin + timedelta(minutes=minute)).isoformat()
    event = {"id": f"{type} {fields}", "type": type, "at": at, **fields}
    service.post(f"{path}/events", json=[event]).raise_for_status()


def test_a_workshop_shows_its_plan_and_follows_the_floor(page, sqlite_service):
    origin = minutes_ago(10)
    report = partial(post_event, sqlite_service, PATH, origin)

    def clock(minute):
        return (origin + timedelta(minutes=minute)).astimezone(ZONE).strftime("%H:%M")

    instance = AREA | {"origin": origin.isoformat()}
    definition = {"instance": instance, "timezone": ZONE.key, "freeze": 70, "cron": "7 4 29 2 *"}
    sqlite_service.put(PATH, json=definition).raise_for_status()
    for weight, lot in enumerate(["third", "second", "first"], start=1):
        report(0, "lot_arrived", lot=lot, family="a", weight=weight)

    page.set_viewport_size({"width": 1920, "height": 1080})
    visit(page, sqlite_service, f"#/workshops/{quote(NAME)}")
    expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
    expect(page.locator("main")).to_contain_text(re.compile("No plan yet · Next .* 29 Feb 04:07"))
    sqlite_service.post(f"{PATH}/solve", json={"at": origin.isoformat()})
    next_lots = row(page, "Lots by machine", "m")
    expect(next_lots).to_contain_text(["Start first", f"{clock(60)} second", "third"])
    lapsing = re.compile(rf"△ 1 h \d+ min▼ lapses .*{clock(90)}")
    expect(row(page, "Board", "m")).to_have_text([re.compile(r"^9 h \d+ min$"), lapsing, "9 lots"])
    expect(row(page, "Board", "n")).to_have_text(["", "✕ Lapsed", ""])
    chart = Chart(page)
    now_line = page.locator(".line.now").bounding_box()["x"]
    assert chart.point("m", 9.5)[0] < now_line < chart.point("m", 13)[0]

    report(0, "lot_started", lot="first", machine="m")
    report(5, "lot_arrived", lot="hot", family="a", weight=9)
    report(5, "machine_down", machine="n")
    press(page, "Re-solve now")
    expect(next_lots).to_contain_text(["Running first", "frozen", f"{clock(120)} hot", "third"])
    expect(row(page, "Lots by machine", "n").first).to_have_text("✕ Down")
    expect(chart.hover("m", 80)).to_contain_text("Frozen")
    expect(chart.hover("m", 30)).to_contain_text("Running first")
    expect(chart.hover("n", 80)).to_contain_text("Down until further notice")
    expect(row(page, "Changed lots", "third")).to_contain_text(["retimed", clock(120), clock(180)])
    expect(row(page, "Changed lots", "hot ★ HOT").first).to_have_text("added")

    page.get_by_label("Only lapsed or lapsing").check()
    expect(row(page, "Board", "m")).to_have_text([lapsing])
    assert_accessible(page)
    page.get_by_role("link", name="Latest solve").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Re-solve of {NAME}")
    expect(Chart(page).hover("m", 140)).to_contain_text("hot")
    expect(page.locator("main img")).to_have_count(0)


def test_a_floor_that_has_left_its_plan_is_flagged(page, sqlite_service):
    origin, names = minutes_ago(40), ["held", "lapsed", "broken", "slow"]
    area = {
        "kind": "lithography",
        "origin": origin.isoformat(),
        "families": [{"id": n, "processing_time": 30, "max_idle_time": 60} for n in names],
        "machines": [{"id": n, "qualifications": [n]} for n in names],
    }
    path = sqlite_service.new_workshop({"instance": area, "lookahead": 100})
    report = partial(post_event, sqlite_service, path, origin)
    for name in names:
        report(0, "lot_arrived", lot=name, family=name)
    report(0, "lot_arrived", lot="far off", family="slow", release=900)
    job = sqlite_service.post(f"{path}/solve", json={"at": origin.isoformat()}).json()
    sqlite_service.job(job["id"], wait=60)
    report(0, "lot_arrived", lot="reported late", family="slow")
    report(1, "blocked", machine="held", family="held")
    report(1, "disqualified", machine="lapsed", family="lapsed")
    report(1, "machine_down", machine="broken", until=minutes_ago(-500).isoformat())

    visit(page, sqlite_service, path.replace("/v1", "#"))
    needs = page.locator(".needs li")
    expect(needs).to_contain_text(
        [
            "held cannot start held Cause: held is blocked on held. Re-solve.",
            "lapsed cannot start lapsed Cause: lapsed is not qualified on lapsed. Re-solve.",
            "broken is down The plan still gives it broken",
            "min behind the plan Next is slow",
            "1 lot waits for the next plan reported late",
        ]
    )
    for name, obstacle in zip(names, ["blocked", "not qualified"], strict=False):
        expect(row(page, "Lots by machine", name).nth(1)).to_contain_text(obstacle)
    expect(row(page, "Lots by machine", "broken").nth(1)).to_be_empty()
    press(page, "Re-solve now")
    expect(row(page, "Changed lots", "held").first).to_have_text("left out")
    expect(needs.filter(has_text=re.compile("cannot start|still gives"))).to_have_count(0)


def test_a_renewal_that_a_late_machine_would_miss_is_marked(page, sqlite_service):
    origin = minutes_ago(45)
    area = AREA | {"origin": origin.isoformat(), "machines": AREA["machines"][:1]}
    path = sqlite_service.new_workshop({"instance": area})
    for family in "ab":
        post_event(sqlite_service, path, origin, 0, "lot_arrived", lot=family, family=family)
    sqlite_service.post(f"{path}/solve", json={"at": origin.isoformat()})
    visit(page, sqlite_service, path.replace("/v1", "#"))
    expect(row(page, "Board", "m").nth(1)).to_contain_text("its lot is late")
    expect(row(page, "Board", "m").first).not_to_contain_text("late")


def test_furnaces_list_only_the_families_that_they_have_lost(page, sqlite_service):
    origin = minutes_ago(5)
    families = [{"id": name, "processing_time": 9} for name in "abc"]
    area = {"kind": "diffusion", "families": families, "machines": [{"id": "f", "capacity": 2}]}
    path = sqlite_service.new_workshop({"instance": area | {"origin": origin.isoformat()}})
    post_event(sqlite_service, path, origin, 1, "disqualified", machine="f", family="b")
    visit(page, sqlite_service, path.replace("/v1", "#"))
    expect(row(page, "Board", "f")).to_have_text(["✕ Lapsed"])


def test_a_board_of_many_families_lists_the_urgent_first(page, sqlite_service):
    families = [{"id": n, "processing_time": 1, "max_idle_time": 900 - 9 * n} for n in range(30)]
    machines = [{"id": "m", "qualifications": list(range(30))}]
    area = {"kind": "lithography", "families": families, "machines": machines}
    visit(page, sqlite_service, sqlite_service.new_workshop({"instance": area}).replace("/v1", "#"))
    expect(page.locator(".cell .family")).to_have_text([str(n) for n in reversed(range(30))])
    expect(page.locator("main")).to_contain_text("Times in Europe/Paris")


def test_a_plan_shows_downtime_and_dates_from_its_own_instant(page, sqlite_service):
    origin = minutes_ago(30)

    def at(minute):
        return (origin + timedelta(minutes=minute)).isoformat()

    machine = {"id": "m", "qualifications": ["a"], "downtime": [{"start": 40, "end": 80}]}
    instance = AREA | {"origin": at(0), "machines": [machine]}
    path = sqlite_service.new_workshop({"instance": instance})
    dates = {"due": at(130), "start_by": at(75)}
    post_event(sqlite_service, path, origin, 0, "lot_arrived", lot="x", family="a", **dates)
    sqlite_service.post(f"{path}/solve", json={"at": at(20)})
    visit(page, sqlite_service, path.replace("/v1", "#"))
    chart = Chart(page)
    expect(chart.hover("m", 25)).to_contain_text(re.compile(r"Downtime .*\(40 min\)"))
    expect(chart.hover("m", 90)).to_contain_text(re.compile("10 min late.*breached by 5 min"))


def test_the_list_says_what_brings_the_next_solve(page, sqlite_service):
    settings = {"0 asked": {}, "0 following": {"resolve_after": 600}}
    for name, fields in settings.items():
        definition = {"instance": AREA, **fields}
        sqlite_service.put(f"/v1/workshops/{name}", json=definition).raise_for_status()
    visit(page, sqlite_service, "#/workshops")
    expect(row(page, "Workshops", "0 asked").first).to_have_text("On request")
    next_solve = row(page, "Workshops", "0 following").first
    expect(next_solve).to_have_text("After new events")
    post_event(
        sqlite_service,
        "/v1/workshops/0 following",
        datetime.now(UTC),
        0,
        "machine_down",
        machine="m",
    )
    page.reload()
    expect(next_solve).to_have_text(re.compile(r"\d\d:\d\d"))
