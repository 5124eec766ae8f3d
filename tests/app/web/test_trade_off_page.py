import json

from playwright.sync_api import expect

from tests.app.harness import TWO_WAYS
from tests.app.web.looking import assert_accessible, press, row, visit
from tests.app.web.test_job_pages import drop

PLACE_OF_POINT = """([x, y]) => {
  const { frame } = [...Bokeh.index].find((view) => view.model.below[0]?.axis_label);
  return { x: frame.x_scale.compute(x), y: frame.y_scale.compute(y) };
}"""


def test_a_trade_off_is_asked_for_and_a_point_shows_its_schedule(page, sqlite_service):
    visit(page, sqlite_service)
    page.get_by_label("First metric").select_option("completion_time")
    page.get_by_label("Second metric").select_option("tardiness")
    drop(page, json.dumps({"instance": TWO_WAYS["instance"]}).encode())
    expect(page.locator("header [role=status]")).to_contain_text("succeeded")
    expect(row(page, "Alternatives", "Alternative 0")).to_have_text(["7", "1"])
    figures = page.locator(".figures")
    expect(figures).to_contain_text("Lots lateNone")

    page.wait_for_function("() => Bokeh.documents.every((document) => document.is_idle)")
    page.locator(".trade-off .plot").click(position=page.evaluate(PLACE_OF_POINT, [7, 1]))
    expect(figures).to_contain_text("Lots late1")
    expect(page.get_by_role("button", pressed=True, name="Alternative 0")).to_be_visible()
    with page.expect_download() as download:
        press(page, "Download JSON")
    assert json.loads(download.value.path().read_bytes())["metrics"]["tardiness"] == 1
    assert_accessible(page)

    page.get_by_role("button", name="Alternative 1").press("Enter")
    expect(figures).to_contain_text("Lots lateNone")
