"""The chart in the dark theme, and ids at the end of a line."""

from playwright.sync_api import expect

from tests.app.harness import eventually
from tests.app.web.looking import assert_accessible

BAY = {
    "kind": "lithography",
    "families": [{"id": "a", "processing_time": 10}],
    "machines": [{"id": "m", "qualifications": ["a"]}],
    "lots": [{"id": "first", "family": "a"}, {"id": "last", "family": "a", "release": 44}],
}


def test_the_chart_follows_the_theme_while_it_is_open(page, chart_of):
    page.emulate_media(color_scheme="dark")
    chart = chart_of({"instance": BAY})
    assert (chart.colours("m", 2), chart.colours("m", 23)) == ({"#35679c"}, {"#14181e"})
    expect(chart.hover("m", 2)).to_be_visible()
    assert_accessible(page)
    page.mouse.move(0, 0)
    page.emulate_media(color_scheme="light")
    eventually(lambda: chart.colours("m", 2) == {"#77aadd"})
    assert chart.colours("m", 23) == {"#ffffff"}


def test_an_id_does_not_wrap_at_a_hyphen(page, chart_of):
    ids = [f"LOT-2026-{number}-A-B" for number in range(12)]
    furnace = {
        "kind": "diffusion",
        "families": [{"id": "a", "processing_time": 60}],
        "machines": [{"id": "m", "capacity": 12}],
        "lots": [{"id": lot, "family": "a", "size": 1} for lot in ids],
    }
    tooltip = chart_of({"instance": furnace}).hover("m", 30)
    for lot in ids:
        name = tooltip.get_by_text(lot).first
        assert name.evaluate("name => name.getClientRects().length") == 1
        assert len(name.text_content()) <= len(lot) + 1
