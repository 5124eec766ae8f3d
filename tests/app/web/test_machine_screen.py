"""The screen beside a machine, and the one route that it polls."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.app.web.looking import MARKUP, assert_accessible, give_reason, press, row, visit
from tests.app.web.test_operator_page import ODD, Shop


def show(page, shop, machine):
    page.goto("about:blank")
    visit(page, shop.service, f"{shop.place}/machines/{quote(machine, safe='')}")


def part(page, name):
    return page.get_by_role("region", name=name, exact=True)


def poll(shop, machine, **headers):
    address = f"{shop.path.replace('/v1', '/page')}/machine"
    return shop.service.get(address, params={"machine": machine}, headers=headers)


def test_a_screen_leads_with_what_to_start_before_a_plan_and_after(page, sqlite_service):
    family = {"id": "b", "processing_time": 30, "setup_time": 5, "qual_run_time": 12}
    machine = {"id": ODD, "current_family": "a"}
    machine["qualifications"] = ["a", {"family": "b", "lapsed": True}]
    shop = Shop(sqlite_service, [machine], [family | {"reticles": ["R"]}], reticles=["R"])
    shop.arrive(MARKUP, family="b", weight=5)
    shop.arrive("plain")
    visit(page, sqlite_service, shop.place)
    expect(row(page, "Lots by machine", ODD).first).to_contain_text(f"Start {MARKUP}")

    asked = []
    page.on("response", lambda response: asked.append(response.url))
    show(page, shop, ODD)
    start = part(page, "Start now")
    expect(start).to_contain_text(f"{MARKUP} ★ HOTFamily b · not in a plan yet")
    steps = ["Fetch reticle R from stocker", "Setup of 5 min", "Qual-run of 12 min"]
    expect(start.locator(".step")).to_have_text(steps)
    assert_accessible(page)

    shop.report(9, "lot_started", lot=MARKUP, machine=ODD)
    press(page, "Re-solve now")
    expect(part(page, "Now")).to_contain_text(f"Running {MARKUP}")
    expect(part(page, "Next")).to_contain_text("plain")
    expect(start).to_have_count(0)

    part(page, "Next").get_by_role("button", name="plain").click()
    give_reason(page)
    press(page, "Hold")
    expect(page.get_by_role("dialog")).to_contain_text("It is on hold since")
    expect(part(page, "Next")).to_contain_text("Nothing is planned")
    press(page, "Release")
    expect(page.get_by_role("dialog")).to_contain_text(f"It is planned on {ODD}")
    assert not [url for url in asked if re.search(r"/plans?\b|/setting|page/workshops/[^/]+$", url)]


@pytest.fixture(scope="module")
def upset(sqlite_service):
    """Each machine has one planned lot of its own name, and events have since got in its way."""
    names = ["blocked", "lapsed", "moved", "broken", "shared", "late", "serviced", "holder"]
    copies = {"broken": ["R1"], "shared": ["R2"]}
    families = [{"id": n, "processing_time": 30, "reticles": copies.get(n)} for n in names]
    machines = [{"id": name, "qualifications": [name, "a"]} for name in names]
    shop = Shop(sqlite_service, machines, families, reticles=["R1", "R2"])
    for name in names[:-1]:
        shop.arrive(name, family=name, **({"ready_at": shop.at(40)} if name == "late" else {}))
    shop.solve(0)
    shop.report(1, "blocked", machine="blocked", family="blocked")
    shop.report(1, "disqualified", machine="lapsed", family="lapsed")
    shop.report(1, "lot_updated", lot="moved", machines=["holder"])
    shop.report(1, "reticle_down", reticle="R1")
    shop.report(1, "lot_started", lot="other", family="a", machine="holder", reticle="R2")
    window = {"start": shop.at(25), "end": shop.at(90)}
    shop.report(1, "downtime_planned", machine="serviced", windows=[window])
    return shop


def test_obstacles_and_waits_are_given_in_words(page, upset):
    for machine, words in {
        "blocked": "blocked is blocked on blocked",
        "lapsed": "lapsed is not qualified on lapsed",
        "moved": "it may no longer run on moved",
        "shared": "reticle R2 is in use on holder",
        "serviced": "it would run into planned downtime",
        "broken": "reticle R1 is down",
    }.items():
        show(page, upset, machine)
        expect(part(page, "Planned")).to_contain_text(f"Cannot start: {words}")
        expect(part(page, "What needs me")).to_contain_text(words)
        expect(part(page, "Now")).to_contain_text("no planned lot can start")
    expect(page.locator("main")).not_to_contain_text("Fetch")

    show(page, upset, "late")
    ready = upset.clock(40)
    expect(part(page, "Now")).to_contain_text(
        re.compile(f"Wait until .*{ready} at mostfor late: it is not ready until .*{ready}")
    )
    show(page, upset, "nowhere")
    expect(page.locator("main")).to_contain_text("no machine with this id")


def test_a_poll_holds_one_machine_and_is_a_304_until_that_changes(upset):
    first = poll(upset, "late")
    assert [lot["id"] for lot in first.json()["floor"]["lots"]["waiting"]] == ["late"]
    assert [planned["lot"] for planned in first.json()["plan"]["schedule"]] == ["late"]
    known = {"If-None-Match": first.headers["ETag"]}
    upset.report(2, "blocked", machine="holder", family="holder")
    again = poll(upset, "late", **known)
    assert again.status_code == 304
    assert again.headers["Fabsched-Now"] > first.headers["Fabsched-Now"]
    upset.report(2, "blocked", machine="late", family="a")
    assert poll(upset, "late", **known).status_code == 200


def test_a_machine_that_is_down_with_a_lot_is_a_304_too(sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}])
    shop.report(1, "lot_started", lot="x", family="a", machine="m")
    shop.report(2, "machine_down", machine="m")
    assert poll(shop, "m", **{"If-None-Match": poll(shop, "m").headers["ETag"]}).status_code == 304


def test_a_furnace_waits_for_its_batch_and_then_starts_it(page, sqlite_service):
    family = {"id": "b", "processing_time": 30, "min_batch_size": 2}
    furnace = {"id": "f", "capacity": 4, "qualifications": ["b"]}
    shop = Shop(sqlite_service, [furnace], [family], kind="diffusion")
    for lot in "xyz":
        shop.arrive(lot, family="b")
    shop.solve(0)
    shop.report(1, "lot_held", lot="y")
    shop.report(1, "lot_held", lot="z")
    show(page, shop, "f")
    expect(part(page, "Planned")).to_contain_text("too few lots of its batch are ready")
    shop.report(2, "lot_released", lot="z")
    expect(part(page, "Start now")).to_contain_text("x, zFamily b · a batch of 2 lots")


def test_a_failed_solve_and_a_replay_are_told(page, upset):
    def troubled(route):
        response = route.fetch()
        view = response.json() | {"behind": True}
        error = {"code": "timed_out", "detail": "it took too long"}
        view["latest_job"] |= {"status": "failed", "error": error}
        route.fulfill(response=response, json=view)

    page.route("**/machine?*", troubled)
    show(page, upset, "holder")
    expect(page.locator(".notice")).to_contain_text(
        ["A late event is still being worked in", "The latest solve failed: it took too long"]
    )
    page.unroute_all(behavior="ignoreErrors")
