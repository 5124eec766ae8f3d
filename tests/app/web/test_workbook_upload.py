import openpyxl
from playwright.sync_api import expect

from tests.app.web.looking import press, visit
from tests.app.web.test_job_pages import drop
from tests.app.workbooks import workbook


def saved(download, folder):
    file = folder / download.value.suggested_filename
    download.value.save_as(file)
    return file


def test_the_template_is_downloaded_and_chosen(page, sqlite_service, tmp_path):
    visit(page, sqlite_service)
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel template").click()
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a file")
    chooser.value.set_files(saved(download, tmp_path))
    expect(page.get_by_role("button", name="Download XLSX")).to_be_enabled()
    sqlite_service.post(f"/v1/jobs/{page.url.rsplit('/', 1)[1]}/cancel")


def test_a_dropped_workbook_is_refused_by_cell_or_solved(page, sqlite_service, tmp_path):
    visit(page, sqlite_service)
    expect(page.get_by_role("link", name="Excel template")).to_be_visible()
    drop(page, workbook(family="nope"), "bay.xlsx")
    expect(page.get_by_role("alert").filter(has_text="bay.xlsx")).to_contain_text("row 2")
    drop(page, workbook(), "bay.xlsx")
    expect(page.get_by_text("owner").first).to_be_attached()
    with page.expect_download() as download:
        press(page, "Download XLSX")
    assert openpyxl.load_workbook(saved(download, tmp_path)).worksheets[0]["A2"].value == "007"
