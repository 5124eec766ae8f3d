"""What a workshop's page says that a breakdown would cost."""

from playwright.sync_api import expect

from tests.app.web.looking import assert_accessible, press, row, visit
from tests.app.web.test_operator_page import ODD, Shop


def compare(page, machine, at="", hours=""):
    """A function that gives a figure's cells: with the machine up, and if it goes down."""
    page.get_by_label("Machine that goes down").select_option(machine)
    page.get_by_label("goes down at").fill(at)
    page.get_by_label("hours").fill(hours)
    press(page, "Compare")
    return lambda figure: row(page, "Comparison", figure)


def test_a_breakdown_moves_a_lot_and_changes_no_plan(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}, {"id": ODD}])
    for lot in ("x", "y"):
        shop.arrive(lot, ready_at=shop.at(30), due=shop.at(100))
    shop.solve(0)
    visit(page, sqlite_service, shop.place)
    figure = compare(page, ODD, shop.clock(45), "5")
    expect(figure("Lots late")).to_have_text(["0", "1"])
    expect(figure("Mean delay").last).to_have_text("30 min later")
    expect(page.get_by_role("group", name="Lots that would move")).to_contain_text(ODD)
    assert sqlite_service.get(f"{shop.path}/plan").json()["version"] == 1
    assert_accessible(page)


def test_the_running_lot_counts_and_an_old_plan_does_not(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}])
    for lot, weight in [("run", 9), ("gone", 9), ("also gone", 9), ("next", 1)]:
        shop.arrive(lot, weight=weight, due=shop.at(100 if lot == "run" else 900))
    shop.solve(0)
    for lot in ("gone", "also gone"):
        shop.report(1, "lot_removed", lot=lot)
    shop.report(1, "lot_started", lot="run", machine="m")
    visit(page, sqlite_service, shop.place)
    figure = compare(page, "m", hours="1")
    expect(figure("Mean delay").last).to_have_text("1 h later")
    expect(figure("Lots late")).to_have_text(["0", "1"])
    figure = compare(page, "m", shop.clock(45))
    expect(figure("run, running now, ends")).to_contain_text([shop.clock(61), "Not until it is up"])
    expect(figure("Last lot ends")).to_contain_text([shop.clock(121), "2 lots would not end"])


def test_a_machine_that_is_down_is_compared_with_its_repair(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}])
    shop.arrive("x")
    shop.report(1, "machine_down", machine="m")
    visit(page, sqlite_service, shop.place)
    expect(compare(page, "m")("Lots unscheduled")).to_have_text(["0", "1"])
    expect(page.get_by_text("supposes a repair")).to_be_visible()
    expect(compare(page, "m", hours="2")("Mean delay").last).to_have_text("2 h later")
