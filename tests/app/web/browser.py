"""The system's browsers, headless."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.programs import system_program

WINDOW = {"width": 1440, "height": 1000}
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
# Even headless, each window would load its address bar's pop-ups, which cost as much as our page.
# This list replaces Playwright's own. Paint holding would drop input just after a navigation.
NO_POPUPS = "--disable-features=PaintHolding,WebUIOmniboxPopup,WebUIOmniboxAimPopup"


@contextmanager
def chromium():
    program = system_program("chromium", other_names=["chromium-browser"])
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[OFFLINE, NO_POPUPS])


@contextmanager
def firefox():
    """The channel drives an ordinary Firefox, where the default needs Playwright's own build."""
    program = system_program("firefox-esr", other_names=["firefox"])
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=program,
            firefox_user_prefs={"network.dns.disabled": True},
        )
