"""The pages offer what a key may do, and no more."""

import re

from playwright.sync_api import expect

from app.access.keys import Role
from app.launch.keys import opened_keys
from tests.app.harness import serving
from tests.app.web.looking import MARKUP, assert_accessible, give_reason, press, visit
from tests.app.web.test_operator_page import Shop, ask_about


def test_keys_of_one_workshop(page, tmp_path):
    def enter(key):
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")

    folder = tmp_path / ".fabsched"
    with serving(tmp_path, workers=0) as service, opened_keys(folder, create=False) as keys:
        service.headers["Authorization"] = f"Bearer {keys.create('mes', Role.WRITE)}"
        shop, other = (Shop(service, [{"id": "m"}]) for _ in range(2))
        own_id, other_id = (one.path.rpartition("/")[2] for one in (shop, other))
        shop.arrive("x")
        visit(page, service, shop.place)
        enter(keys.create("bay", Role.OPERATE, [own_id]))
        expect(page.get_by_role("button", name="Re-solve now")).to_be_visible()
        expect(page.get_by_role("button", name=re.compile("export", re.I))).to_have_count(0)

        panel = ask_about(page, "x")
        press(page, "Hold")
        expect(page.get_by_label("Reason for a hold")).to_be_focused()
        page.get_by_label("Your name").fill("Ana")
        give_reason(page, MARKUP)
        page.keyboard.press("Enter")
        expect(panel.get_by_role("status")).to_have_text("Recorded, and a re-solve was requested.")
        assert_accessible(page)
        [hold] = service.get(f"{shop.path}/events?type=lot_held").json()["items"]
        assert (hold["key"], hold["user"], hold["reason"]) == ("bay", "Ana", MARKUP)

        page.reload()  # The next shift learns why, and says why it releases the lot.
        expect(ask_about(page, "x")).to_contain_text(f"Held by Ana: {MARKUP}")
        give_reason(page, "measured again")
        press(page, "Release")
        expect(panel.get_by_text("Held by")).to_be_hidden()
        expect(page.get_by_label("Reason for a hold")).to_have_value("")
        [release] = service.get(f"{shop.path}/events?type=lot_released").json()["items"]
        assert release["reason"] == "measured again"

        job = service.get("/v1/jobs").json()["items"][0]["id"]
        visit(page, service, f"#/jobs/{job}")
        press(page, "Cancel")
        expect(page.locator("header [role=status]")).to_contain_text(re.compile("cancelled", re.I))
        visit(page, service, "#/workshops")
        expect(page.get_by_role("link", name=own_id)).to_be_visible()
        expect(page.get_by_role("link", name=other_id)).to_have_count(0)
        expect(page.get_by_role("button", name="Create")).to_have_count(0)

        keys.revoke("bay")
        enter(keys.create("engineer", Role.WRITE, [own_id]))
        expect(page.get_by_role("button", name="Create")).to_be_visible()
        visit(page, service, "#/jobs")
        expect(page.get_by_role("link", name=own_id).first).to_be_visible()
        expect(page.locator("main").get_by_role("button")).to_have_count(0)
