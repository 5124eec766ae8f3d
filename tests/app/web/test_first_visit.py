"""The first visit to a service with keys."""

from playwright.sync_api import expect

from tests.app.harness import EXAMPLES, serving
from tests.app.in_process import command
from tests.app.web.looking import assert_accessible, press, visit


def test_with_keys_on_the_page_asks_for_one(page, tmp_path):
    def new_key(role):
        folder, no_server = tmp_path / ".fabsched", {"FABSCHED_DATABASE_URL": None}
        run = command("keys", "create", role, "--role", role, "--data-dir", folder, env=no_server)
        return run.stdout

    def enter(key):
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")

    reader, writer = new_key("read"), new_key("write")
    with serving(tmp_path, workers=0) as service:
        assert service.get("/page/examples/fab").status_code == 401
        visit(page, service)
        enter("guess")
        expect(page.get_by_role("dialog")).to_contain_text("unknown or revoked")
        assert_accessible(page)
        enter(reader)
        expect(page.get_by_text("There are no jobs yet.")).to_be_visible()
        expect(page.get_by_text("Or try an example")).to_be_hidden()

        press(page, "Forget the key")
        enter(writer)
        with page.expect_file_chooser() as chooser:
            press(page, "Choose a file")
        chooser.value.set_files(EXAMPLES / "lithography.json")
        expect(page.locator(".notice")).to_contain_text("No worker is ready")
        page.reload()
        press(page, "Cancel")
        expect(page.get_by_text("It ended with no schedule.")).to_be_visible()
