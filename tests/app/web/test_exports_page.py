"""An MES's exports on the page, and what the screens say when they stop or are overruled."""

from playwright.sync_api import expect

from tests.app.web.looking import MARKUP, assert_accessible, give_reason, press, row, visit
from tests.app.web.test_job_pages import drop
from tests.app.web.test_machine_screen import part, poll, show
from tests.app.web.test_operator_page import Shop, ask_about

WIP = f"""LOT_ID,RECIPE,EQP_ID,STATUS,PRIO,DUE,AREA
x,a,m,WAIT,HOT,02/03/2040 06:00,LITHO
"{MARKUP}",constructor,,BANK,STD,,LITHO
z,new,,WAIT,STD,,LITHO
e,etch,,WAIT,LOW,,ETCH
""".encode()
MAPPING = {"lots": {"columns": {"lot": "LOT_ID"}}}


def send_table(shop, minute, *rows):
    table = "\n".join(["LOT_ID,family", *rows, ""])
    address, at = f"{shop.path}/tables/lots", {"at": shop.at(minute)}
    shop.service.post(address, content=table, params=at).raise_for_status()


def lots_of(shop):
    return {lot["lot"]: lot for lot in shop.service.get(f"{shop.path}/state").json()["lots"]}


def test_a_dropped_export_is_mapped_then_applied(page, sqlite_service):
    other = {"machines": {"columns": {"machine": "TOOL"}}}
    shop = Shop(sqlite_service, [{"id": "m"}], mapping=other)
    shop.arrive("gone")
    visit(page, sqlite_service, shop.place)
    expect(page.get_by_role("button", name="Read an export")).to_be_visible()
    drop(page, WIP, "WIP_0600.csv")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("State: give a meaning to BANK")

    dialog.get_by_label("Filter by a column").select_option("AREA")
    dialog.get_by_label("LITHO (3)").check()
    dialog.get_by_label("State: BANK").select_option(label="held")
    dialog.get_by_label("Add a value for State").fill("HOLD")
    page.keyboard.press("Enter")
    dialog.get_by_label("State: HOLD").select_option(label="held")
    expect(dialog.get_by_label("Add a value for State")).to_have_value("")
    dialog.get_by_label("Translate the values of RECIPE").check()
    dialog.get_by_label("family: constructor").select_option(label="a")
    dialog.get_by_label("Time format", exact=True).select_option(label="day/month/year hour:minute")
    for name, weight in {"STD": "1", "HOT": "-1"}.items():
        dialog.get_by_label(f"Priority: {name}").fill(weight)
        page.keyboard.press("Enter")
    expect(dialog.locator(".notice.error")).to_contain_text("HOT: ")
    press(page, "Save mapping")
    expect(dialog).to_contain_text("The mapping was not saved")
    dialog.get_by_label("Priority: HOT").fill("10")
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("definition")).to_have_text(["2", "1", "1", "1"])
    expect(row(page, "The first rows, as read", "x").last).to_contain_text("2040-03-02 06:00")
    assert_accessible(page)
    assert list(lots_of(shop)) == ["gone"]

    press(page, "Save and apply")
    expect(dialog).to_contain_text("Saved and applied: 2 rows used, 1 skipped.")
    expect(dialog.get_by_role("list", name="Warnings")).to_contain_text('lot "z"')
    expect(dialog.locator("code")).to_contain_text("--watch FOLDER --url http://127.0.0.1:")
    lots = lots_of(shop)
    assert (lots.keys(), lots["x"]["weight"], lots[MARKUP]["state"]) == ({"x", MARKUP}, 10, "held")
    saved = sqlite_service.get(shop.path).json()["definition"]["mapping"]
    assert (saved["machines"], saved["lots"]["where"]) == (other["machines"], {"AREA": ["LITHO"]})
    assert saved["lots"]["values"]["state"] == {"WAIT": "waiting", "BANK": "held", "HOLD": "held"}
    press(page, "Close")
    drop(page, WIP, "WIP_0600.csv")
    expect(dialog.get_by_label("State: HOLD")).to_have_value('"held"')
    press(page, "Close")
    page.get_by_text("had 1 row skipped").click()
    expect(page.get_by_role("list", name="Rows that were skipped")).to_contain_text('lot "z"')

    drop(page, b"Lot,Recipe\nx,a\n", "wip.csv")
    press(page, "Guess the columns again")
    expect(dialog.get_by_role("definition")).to_have_text(["1", "0", "0", "1"])


def test_screens_tell_of_a_stale_feed_and_of_overrides_until_they_end(page, sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}], mapping=MAPPING, stale_after=5)
    send_table(shop, 1, "x,a", "y,a", "z,new")
    shop.solve(2)
    shop.report(3, "lot_updated", lot="y", weight=7, override=True)
    silence = f"{shop.clock(1)} ("
    for place in ("#/workshops", f"{shop.place}/machines/m", shop.place):
        page.goto("about:blank")
        visit(page, sqlite_service, place)
        for words in ("No word from the MES since", "The plan is from"):
            expect(page.get_by_text(words).first).to_be_visible()
    expect(page.get_by_text("No word from the MES")).to_contain_text(silence)
    assert poll(shop, "m", **{"If-None-Match": poll(shop, "m").headers["ETag"]}).status_code == 304

    expect(part(page, "Set here, whatever the MES says")).to_contain_text("y ★ HOT set here")
    panel = ask_about(page, "x")
    give_reason(page)
    press(page, "Hold")
    expect(panel).to_contain_text("Held here, whatever the MES says.")
    expect(panel).to_contain_text("Recorded")
    press(page, "End the override")
    expect(panel).not_to_contain_text("Held here")

    show(page, shop, "m")
    page.get_by_role("button", name="y", exact=True).click()
    press(page, "End the override")
    expect(page.get_by_role("dialog")).to_contain_text("Recorded")
    assert not any(lot.get("overrides") for lot in lots_of(shop).values())
    expect(page.get_by_text("No word from the MES")).to_contain_text(silence)


def test_skipped_rows_are_those_of_the_newest_table_and_drown_no_warning(sqlite_service):
    shop = Shop(sqlite_service, [{"id": "m"}], mapping=MAPPING)
    address = shop.path.replace("/v1", "/page")
    shop.report(0, "lot_finished", lot="unknown")
    for number in range(21):
        send_table(shop, 1 + number / 10, f"L{number},new")
    assert len(sqlite_service.get(f"{address}/warnings").json()) == 1
    [table] = sqlite_service.get(f"{address}/skipped-rows").json()
    assert ['"L20"' in cause for cause in table["causes"]] == [True]
    send_table(shop, 9, "x,a")
    assert sqlite_service.get(f"{address}/skipped-rows").json() == []
