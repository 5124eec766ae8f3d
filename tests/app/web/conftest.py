import json
import os
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.app.in_process import command
from tests.app.web.browser import WINDOW, chromium, firefox
from tests.app.web.looking import Chart

PATIENCE = 30_000  # milliseconds
LOCAL = ("http://127.0.0.1:", "file:", "data:", "blob:")

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def browser():
    """Playwright's event loop stays in this thread, so no test can use `asyncio.run`."""
    with firefox() if os.environ.get("TEST_BROWSER") == "firefox" else chromium() as browser:
        yield browser


@contextmanager
def new_tab(browser, **settings):
    """A tab in Paris, and the list of its script errors, dialogs and calls to other hosts."""
    settings = {"viewport": WINDOW, "timezone_id": "Europe/Paris"} | settings
    faults = []

    def watch(request):
        if not request.url.startswith(LOCAL):
            faults.append(f"asked for {request.url}")

    def note(message):
        is_http_status = message.text.startswith("Failed to load resource")
        if message.type in ("error", "warning") and not is_http_status:
            faults.append(message.text)

    with browser.new_context(**settings) as context:
        context.on("request", watch)
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield page, faults


@pytest.fixture(scope="session")
def shared_tab(browser):
    """A new tab must compile every script again, which costs as much as a short test."""
    with new_tab(browser) as tab:
        yield tab


@contextmanager
def borrowed(page, faults):
    faults.clear()
    yield page, faults
    if page.url.startswith("http"):
        page.evaluate("sessionStorage.clear()")
    page.goto("about:blank")
    page.unroute_all(behavior="ignoreErrors")
    page.mouse.move(0, 0)
    page.set_viewport_size(WINDOW)
    page.emulate_media(color_scheme="light")


@pytest.fixture
def page(browser, request):
    """A blank tab, whose faults fail the test. An indirect parameter gives a new one's settings."""
    if hasattr(request, "param") or browser.browser_type.name != "chromium":
        tab = new_tab(browser, **getattr(request, "param", {}))
    else:
        tab = borrowed(*request.getfixturevalue("shared_tab"))
    with tab as (page, faults):
        yield page
    assert faults == []


@pytest.fixture
def chart_of(page, tmp_path):
    def chart_of(request, *flags):
        file = tmp_path / "chart.html"
        run = command("solve", "-", "--html", file, *flags, stdin=json.dumps(request))
        assert run.exit_code == 0, run.stderr
        page.goto(file.as_uri())
        return Chart(page)

    return chart_of
