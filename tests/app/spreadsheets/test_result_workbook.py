"""A result or a plan as a workbook, as a planner reads it."""

import io
import json
from datetime import datetime

import openpyxl
import pytest

from tests.app.in_process import command

# In Berlin the clocks go from 02:00 to 03:00 that night.
BAY = {
    "kind": "lithography",
    "origin": "2026-03-29T00:30:00Z",
    "timezone": "Europe/Berlin",
    "time_unit": "hours",
    "families": [{"id": "a", "processing_time": 1}, {"id": "b", "processing_time": 1}],
    "machines": [{"id": "m", "qualifications": ["a"]}],
    "lots": [
        {"id": "late", "family": "a", "due": 0.25},
        {"id": "early", "family": "a", "release": 1, "due": "2026-03-29T12:00:00+02:00"},
        {"id": "left out", "family": "b", "due": 2},
    ],
}


def sheets_of(content):
    """Each sheet's rows, by their first cell."""
    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(content)):
        header, *rows = sheet.values
        sheets[sheet.title] = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    return sheets


def solved(instance, folder):
    (request := folder / "bay.json").write_text(json.dumps({"instance": instance}))
    run = command("solve", request, "--output", book := folder / "out.xlsx")
    assert run.exit_code == 0, run.stderr
    assert command("check", request, book).stdout.endswith("\nvalid\n")
    return book.read_bytes()


def test_times_are_dates_in_the_zone_beside_their_unit_and_due_dates(tmp_path):
    sheets = sheets_of(content := solved(BAY, tmp_path))
    late, early = sheets["schedule"].values()
    assert list(late) == [
        *("lot", "family", "machine", "start", "end", "setup_time", "qual_run_time"),
        *("start_at", "end_at", "waited_for", "tardiness", "due", "due_at"),
    ]
    assert [late["start_at"], late["due_at"], late["end_at"], early["due_at"]] == [
        datetime(2026, 3, 29, *time) for time in [(1, 30), (1, 45), (3, 30), (12, 0)]
    ]
    assert (late["end"], late["due"], early["due"]) == (1, 0.25, 9.5)
    assert sheets["unscheduled"]["left out"]["due_at"] == datetime(2026, 3, 29, 4, 30)
    facts = [sheets["metrics"][name]["value"] for name in ("time_unit", "timezone", "origin")]
    assert facts == ["hours", "Europe/Berlin", datetime(2026, 3, 29, 1, 30)]
    end = openpyxl.load_workbook(io.BytesIO(content))["schedule"]["E2"]
    assert end.number_format == 'General" h"'


@pytest.mark.parametrize(
    ("origin", "start_at", "zone"),
    [
        (None, None, None),
        ("2026-03-02T06:00:00+08:00", datetime(2026, 3, 2, 6), "UTC+08:00"),
        ("1800-03-02T06:00:00Z", "1800-03-02T06:00:00+00:00", "UTC"),  # before Excel's calendar
    ],
)
def test_with_no_zone_times_keep_the_offset_of_the_origin(tmp_path, origin, start_at, zone):
    instance = BAY | {"origin": origin, "timezone": None, "lots": BAY["lots"][:1]}
    sheets = sheets_of(solved(instance, tmp_path))
    assert sheets["schedule"]["late"].get("start_at") == start_at
    assert sheets["metrics"].get("timezone", {}).get("value") == zone


def test_a_job_gives_its_name_to_the_file(sqlite_service):
    request = {"name": 'Night shift: bay "2"', "instance": BAY}
    job = sqlite_service.post("/v1/jobs", json=request).json()
    sqlite_service.get(f"/v1/jobs/{job['id']}?wait=60")
    answer = sqlite_service.get(f"/v1/jobs/{job['id']}/result.xlsx")
    name = f"schedule-Night-shift-bay-2-{job['created_at'][:10]}-{job['id'][:8]}.xlsx"
    assert answer.headers["Content-Disposition"] == f'attachment; filename="{name}"'
    assert sheets_of(answer.content)["schedule"]["early"]["due_at"] == datetime(2026, 3, 29, 12)


def test_a_plan_is_in_the_zone_of_its_workshop_and_keeps_its_due_dates(sqlite_service):
    instance = {name: BAY[name] for name in ("kind", "families", "machines")}
    instance["origin"] = "2026-03-02T00:00:00Z"
    workshop = sqlite_service.new_workshop({"instance": instance, "timezone": "Asia/Tokyo"})
    for number, kind in enumerate(["lot_arrived", "lot_updated"]):
        at, due = f"2026-03-02T0{number}:00:00Z", f"2026-03-0{3 + number}T00:00:00Z"
        event = {"id": kind, "type": kind, "at": at, "lot": "L1", "due": due}
        event |= {} if number else {"family": "a"}
        receipt = sqlite_service.post(f"{workshop}/events", json=[event])
        assert receipt.is_success, receipt.text
        job = sqlite_service.post(f"{workshop}/solve", json={"at": at}).json()["id"]
        sqlite_service.get(f"/v1/jobs/{job}?wait=60")
    for address, hour, day in [
        (f"{workshop}/plans/1", 9, 3),
        (f"{workshop}/plan", 10, 4),
        (f"/v1/jobs/{job}/result", 10, 4),
    ]:
        sheets = sheets_of(sqlite_service.get(f"{address}?format=xlsx").content)
        row = sheets["schedule"]["L1"]
        assert row["start_at"] == datetime(2026, 3, 2, hour)
        assert row["due_at"] == datetime(2026, 3, day, 9)
    change = sheets_of(sqlite_service.get(f"{workshop}/plan?format=xlsx").content)["changes"]["L1"]
    assert change["previous_start_at"] == datetime(2026, 3, 2, 9)
