"""An area's pages, where a lot has a row for each step and may come back to a machine."""

import re

from playwright.sync_api import expect

from tests.app.web.looking import MARKUP, Chart, assert_accessible, give_reason, press, row, visit
from tests.app.web.test_machine_screen import part, show
from tests.app.web.test_operator_page import Shop, ask_about
from tests.app.web.test_what_if_page import compare

ROUTE = {
    "id": "gate",
    "steps": [
        {"id": "10", "family": "a"},
        {"id": "20", "family": "oxide"},
        {"id": MARKUP, "family": "a"},
    ],
    "queue_times": [{"from": "10", "to": "20", "limit": 120}],
}


def bench_and_tube(service):
    machines = [{"id": "bench"}, {"id": "tube", "qualifications": ["oxide"], "capacity": 4}]
    families = [{"id": "oxide", "processing_time": 300}]
    return Shop(service, machines, families, kind="area", routes=[ROUTE])


def arrive(shop, lot, **fields):
    shop.report(0, "lot_arrived", lot=lot, route="gate", **fields)


def test_the_bench_waits_for_the_tube_and_the_links_are_listed(page, sqlite_service):
    shop = bench_and_tube(sqlite_service)
    arrive(shop, "in", step="20", finished={"10": shop.at(-5)}, due=shop.at(330))
    shop.report(1, "lot_started", lot="in", machine="tube")
    arrive(shop, "clean", step="20", finished={"10": shop.at(-20)})
    arrive(shop, "over", step="20", finished={"10": shop.at(-140)})
    arrive(shop, "dirty")
    shop.solve(2)

    show(page, shop, "bench")
    wait = f"Wait until .*{shop.clock(121)}for dirty: .*tube can take it at .*{shop.clock(301)}"
    expect(part(page, "Now")).to_contain_text(re.compile(wait))
    expect(part(page, "Planned").get_by_role("button", name="dirty")).to_have_count(2)
    expect(part(page, "What needs me")).to_contain_text("in will end 31 min late")
    part(page, "Planned").get_by_role("button", name="dirty").first.click()
    expect(row(page, "Route", "20").last).to_contain_text("Planned on tube")

    visit(page, sqlite_service, shop.place)
    limits = page.get_by_role("group", name="Open queue times")
    expect(limits.get_by_role("rowheader")).to_have_text(["over", "clean"])
    expect(row(page, "Open queue times", "over").first).to_have_text(re.compile(r"3\d min over"))
    expect(row(page, "Open queue times", "clean").last).to_contain_text("which is too late")
    assert Chart(page).span()[0] < -22  # The limit of "over" lies before the plan.

    expect(ask_about(page, "over")).to_contain_text("Its queue time 10 → 20 ran out at")
    expect(ask_about(page, "clean")).to_contain_text("Its queue time 10 → 20 runs out at")
    panel = ask_about(page, "in")
    states = [f"Done at .*{shop.clock(-5)}", "Running on tube", "Planned on bench"]
    for step, state in zip(("10", "20", MARKUP), states, strict=True):
        expect(row(page, "Route", step).last).to_contain_text(re.compile(state))
    assert_accessible(page)
    give_reason(page)
    press(page, "Hold")
    expect(panel).to_contain_text("It goes on hold when this step ends")


def test_changes_and_what_ifs_go_by_step(page, sqlite_service):
    shop = bench_and_tube(sqlite_service)
    arrive(shop, "x")
    shop.solve(0)
    shop.report(1, "lot_started", lot="x", machine="bench")
    shop.report(1, "machine_down", machine="tube", until=shop.at(161))
    shop.solve(2)
    visit(page, sqlite_service, shop.place)
    changed = page.get_by_role("group", name="Changed lots").get_by_role("rowheader")
    expect(changed).to_have_text(["x, step 20", f"x, step {MARKUP}"])

    figure = compare(page, "tube")
    expect(figure("Last lot ends").last).to_contain_text("1 lot would not end")
    moved = page.get_by_role("group", name="Lots that would move").get_by_role("rowheader")
    expect(moved).to_have_text(["x, step 20", f"x, step {MARKUP}"])


def test_the_bench_is_told_why_to_stand_idle_while_the_tube_is_down(page, sqlite_service):
    shop = bench_and_tube(sqlite_service)
    arrive(shop, "x")
    shop.solve(0)
    shop.report(1, "machine_down", machine="tube")
    show(page, shop, "bench")
    expect(part(page, "Planned")).to_contain_text("no machine can run step 20, so it is held back")
    press(page, "Re-solve now")
    expect(part(page, "Now")).to_contain_text("Do not startx: a later step cannot be planned")
