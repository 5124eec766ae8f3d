"""What the pages show while PostgreSQL or Redis is away, and once it is back."""

from playwright.sync_api import expect

from app.settings import Settings
from tests.app.harness import QUICK, serving
from tests.app.web.looking import give_reason, press, visit
from tests.app.web.test_operator_page import Shop
from tests.support.postgres import postgres_server
from tests.worker.test_outages import redis_down


def test_the_cause_is_named_and_the_pages_recover(page, tmp_path):
    with (
        postgres_server() as postgres,
        serving(tmp_path, settings=Settings(database_url=postgres.url())) as service,
    ):
        shop = Shop(service, [{"id": "m"}])
        shop.arrive("x")
        main, banner = page.locator("main"), page.locator("#connection")
        with redis_down(service):
            visit(page, service, f"#/jobs/{service.submit(QUICK)}")
            expect(main).to_contain_text("The queue (Redis) does not answer")
            visit(page, service, f"{shop.place}/machines/m")
            press(page, "Re-solve now")
            expect(main).to_contain_text("The queue (Redis) does not answer")
            expect(page.get_by_role("region", name="Start now")).to_contain_text("x")
        expect(main).to_contain_text("Plan 1")
        expect(main.locator(".notice")).to_have_count(0)

        postgres.stop()
        expect(banner).to_contain_text("Not up to date: the database is unavailable")
        press(page, "x")
        give_reason(page)
        press(page, "Hold")
        panel = page.get_by_role("dialog")
        expect(panel).to_contain_text("That did not go through: the database is unavailable")
        page.reload()
        expect(banner).to_contain_text("the database is unavailable")
        postgres.start()
        expect(page.get_by_role("region", name="Start now")).to_contain_text("x")
        expect(banner).to_be_empty()
