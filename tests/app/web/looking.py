"""Ways to see a page as its user does."""

import io

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

MARKUP = "</script><img src=x onerror=alert(1)>&amp;"

# For a test that sets the clock or emulates a device, which the shared tab could not undo.
own_tab = pytest.mark.parametrize("page", [{}], indirect=True, ids=["own tab"])


def visit(page, service, place=""):
    page.goto(f"{str(service.base_url).rstrip('/')}/{place}")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def give_reason(page, reason="particles"):
    page.get_by_label("Reason for a hold").fill(reason)


def row(page, table, name):
    """The cells of the row with this heading."""
    rows = page.get_by_role("group", name=table, exact=True).get_by_role("row")
    heading = page.get_by_role("rowheader", name=name, exact=True)
    return rows.filter(has=heading).get_by_role("cell")


def assert_accessible(page):
    verdict = Axe().run(page)
    assert verdict.violations_count == 0, verdict.generate_report()


class Chart:
    """The Gantt chart, whose canvas only pixels and the pointer can tell about."""

    def __init__(self, page):
        self.page, self.readout = page, page.locator(".readout")
        expect(page.locator(".stage canvas").first).to_be_visible()
        page.wait_for_function("() => Bokeh.documents.every((document) => document.is_idle)")

    def label(self, name):
        return self.page.locator(".labels").get_by_title(name, exact=True)

    def span(self):
        """The minutes in sight."""
        script = """() => {
          const plots = Bokeh.documents.flatMap((document) => document.roots());
          const { start, end } = plots.find((plot) => plot.above.length).x_range;
          return [start / 60, end / 60];
        }"""
        return self.page.evaluate(script)

    def ticks(self):
        """The labels of the time axis."""
        script = """() => {
          const plots = Bokeh.documents.flatMap((document) => document.roots());
          const { above: [axis], x_range } = plots.find((plot) => plot.above.length);
          return axis.formatter.doFormat(axis.ticker.get_ticks(x_range.start, x_range.end).major);
        }"""
        return [label.replace(",", "") for label in self.page.evaluate(script)]

    def point(self, name, minute, depth=0.5):
        self.label(name).scroll_into_view_if_needed()
        label, stage = self.label(name).bounding_box(), self.page.locator(".stage").bounding_box()
        start, end = self.span()
        x = stage["x"] + stage["width"] * (minute - start) / (end - start)
        return x, label["y"] + depth * label["height"]

    def hover(self, name, minute):
        self.page.mouse.move(*self.point(name, minute))
        return self.page.get_by_role("tooltip")

    def colours(self, name, minute, depth=0.5):
        """Those of a short line of pixels, as #rrggbb."""
        x, y = self.point(name, minute, depth)
        picture = self.page.screenshot(clip={"x": x - 4, "y": y, "width": 8, "height": 1})
        counts = Image.open(io.BytesIO(picture)).convert("RGB").getcolors()
        return {f"#{bytes(colour).hex()}" for _, colour in counts}
