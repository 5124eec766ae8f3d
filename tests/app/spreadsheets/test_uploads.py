import io
import json
import uuid
from datetime import date

import openpyxl
import pytest

import fabsched
from app.spreadsheets import XLSX
from tests.app.harness import EXAMPLES
from tests.app.in_process import command
from tests.app.workbooks import workbook


def submit(service, content, media_type=XLSX, **headers):
    return service.post("/v1/jobs", content=content, headers={"Content-Type": media_type} | headers)


def test_a_workbook_is_solved_with_its_warnings(service):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    job = submit(service, workbook(), **key).json()["id"]
    assert submit(service, workbook(), "application/octet-stream", **key).json()["id"] == job
    assert submit(service, workbook(lot="other"), **key).status_code == 422
    assert service.get(f"/v1/jobs/{job}?wait=60").json()["status"] == "succeeded"
    [warning] = service.result(job)["warnings"]
    assert "owner" in warning["detail"]
    for address in ("result?format=xlsx", "result.xlsx"):
        answer = service.get(f"/v1/jobs/{job}/{address}")
        assert answer.headers["Content-Type"] == XLSX
        assert answer.headers["Content-Disposition"].endswith(f'-{job[:8]}.xlsx"')
        sheet = openpyxl.load_workbook(io.BytesIO(answer.content)).worksheets[0]
        assert (sheet["A2"].value, sheet.max_row) == ("007", 2)


def test_an_error_names_its_cell(sqlite_service):
    answer = submit(sqlite_service, workbook(family="nope"))
    assert answer.status_code == 422
    assert all(part in answer.json()["detail"] for part in ("lots", "row 2", "family", "nope"))


@pytest.mark.parametrize("content", [b"", b"{}", b"PK\x03\x04 cut short"])
def test_what_is_no_workbook_is_a_problem(sqlite_service, content):
    answer = submit(sqlite_service, content)
    assert answer.status_code in (400, 422)
    assert answer.headers["Content-Type"] == "application/problem+json"


def test_the_guards_hold(sqlite_service):
    assert submit(sqlite_service, workbook(), Origin="http://other.example").status_code == 403
    assert submit(sqlite_service, workbook().ljust(16 * 2**20 + 1)).status_code == 413


def test_a_doubtful_date_names_its_cell(sqlite_service, tmp_path):
    book = openpyxl.load_workbook(EXAMPLES / "template.xlsx")
    book["lots"]["D3"] = date(2027, 3, 3)
    book["downtime"].append(["scanner-1", "2027-03-02", "2027-03-02"])
    book["settings"].append(["iterations", 10])
    book["settings"].append(["method", "search"])
    book.save(path := tmp_path / "bay.xlsx")
    job = submit(sqlite_service, path.read_bytes()).json()["id"]
    sqlite_service.get(f"/v1/jobs/{job}?wait=60")
    for told in (
        sqlite_service.result(job)["warnings"],
        json.loads(command("solve", path, "--json").stdout)["warnings"],
        fabsched.check(fabsched.read(path), []).model_dump()["warnings"],
    ):
        assert {warning["detail"].partition(": ")[0] for warning in told} == {
            'sheet "lots", row 3, column "due" (D3)',
            'sheet "downtime", row 2, column "end" (C2)',
        }
