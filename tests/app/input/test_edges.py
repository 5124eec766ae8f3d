"""Requests with nothing to decide, and ids that a spreadsheet would run."""

import csv
import io
import json

import pytest

from tests.app.in_process import command
from tests.app.input import doors
from tests.app.input.doors import clean

NOTHING_TO_MOVE = {
    "no lots": ({"lots": []}, 0),
    "no machines": ({"machines": []}, 0),
    "nothing fits the horizon": ({"horizon": 1}, 0),
    "one lot": ({"lots": [{"id": "L", "family": "12"}]}, 1),
}


@pytest.mark.parametrize("kind", doors.KINDS)
@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("case", NOTHING_TO_MOVE)
def test_nothing_to_move_does_not_use_the_hour_allowed(sqlite_service, kind, method, case):
    change, scheduled = NOTHING_TO_MOVE[case]
    options = {"method": method, "time_limit": 3600}
    body = clean({"instance": doors.job(kind)["instance"] | change, "options": options})
    result = doors.solved(sqlite_service, body)
    assert (result["status"], len(result["schedule"])) == ("optimal", scheduled)
    assert json.loads(command("solve", "-", "--json", stdin=body).stdout) == result


def test_the_csv_export_holds_no_formula(sqlite_service):
    instance = {
        "kind": "diffusion",
        "families": [{"id": "+f", "processing_time": 1}],
        "machines": [{"id": "@m", "capacity": 1}],
        "lots": [{"id": "=1+1", "family": "+f"}, {"id": "-2;=3", "family": "+f", "size": 2}],
    }
    job = sqlite_service.solve({"instance": instance})
    export = sqlite_service.get(f"/v1/jobs/{job['id']}/result?format=csv")
    _, *rows = csv.reader(io.StringIO(export.content.decode("utf-8-sig")))
    assert [row[:3] for row in rows] == [["'=1+1", "'+f", "'@m"], ["'-2;=3", "", ""]]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
