from playwright.sync_api import expect

from tests.app.spreadsheets.test_workshop_workbooks import bay
from tests.app.web.looking import assert_accessible, press, visit
from tests.app.web.test_workbook_upload import saved


def test_a_workshop_is_made_from_the_template(page, sqlite_service, tmp_path, request):
    path = "/v1/workshops/bay 7"
    request.addfinalizer(lambda: sqlite_service.delete(path))
    panel = page.get_by_role("region", name="New workshop")

    def create(file):
        panel.get_by_label("Id").fill("bay 7")
        panel.get_by_label("Workbook or JSON file").set_input_files(file)
        press(page, "Create")

    def machines():
        return sqlite_service.get(path).json()["definition"]["instance"]["machines"]

    visit(page, sqlite_service, "#/workshops")
    (own := tmp_path / "own.xlsx").write_bytes(bay(["lots", "famly", "RECIPE"], ["lot", "state"]))
    create(own)
    expect(panel.get_by_role("alert")).to_contain_text("(B2)")
    expect(panel.get_by_role("alert")).to_contain_text("(A3)")
    with page.expect_download() as download:
        panel.get_by_role("link", name="workshop template").click()
    create(saved(download, tmp_path))
    expect(page.get_by_role("heading", level=1)).to_have_text("bay 7")

    visit(page, sqlite_service, "#/workshops")
    with page.expect_download() as download:
        page.get_by_role("row", name="bay 7").get_by_role("button").click()
    assert download.value.suggested_filename == "workshop-bay_7.xlsx"
    own.write_bytes(bay(Notes=[["a"]]))
    create(own)
    expect(panel).to_contain_text("bay 7 exists")
    assert_accessible(page)
    assert machines()[0]["id"] == "scanner-1"
    press(page, "Replace it")
    expect(panel).to_contain_text('unknown sheet "Notes"')
    assert machines()[0]["id"] == "m1"
    panel.get_by_role("link", name="Open the workshop").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("bay 7")
