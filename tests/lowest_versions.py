"""The service in another environment, which `make test-lowest` fills with the lowest versions."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.app.harness import EXAMPLES, QUICK, environment, serving
from tests.app.shopfloor import arrival, definition, minute

PROGRAM = Path(os.environ["LOWEST_VENV"], "bin", "fabsched")


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def lowest(request, tmp_path_factory, new_postgres_url):
    variables = {"FABSCHED_ROOT_PATH": "/fab"}
    if request.param == "postgresql":
        variables["FABSCHED_DATABASE_URL"] = new_postgres_url()
    folder = tmp_path_factory.mktemp("lowest")
    with serving(folder, program=PROGRAM, **variables) as service:
        yield service
    assert "Traceback" not in next(folder.glob("*.log")).read_text()


@pytest.mark.parametrize(("kind", "score"), [("lithography", [0, 0, 159]), ("diffusion", [0, 627])])
def test_a_job(lowest, kind, score):
    job_id = lowest.solve(json.loads((EXAMPLES / f"{kind}.json").read_text()))["id"]
    assert lowest.result(job_id)["score"] == score
    for part in ("result.csv", "events"):
        assert lowest.get(f"/v1/jobs/{job_id}/{part}").is_success


def test_a_cancel_and_a_refusal(lowest):
    with lowest.running_job() as job_id:
        lowest.post(f"/v1/jobs/{job_id}/cancel")
        assert lowest.job(job_id, wait=60)["status"] == "cancelled"
    assert lowest.post("/v1/jobs", json=QUICK | {"instance": {}}).status_code == 422
    assert "GET" in lowest.delete("/v1/jobs").headers["Allow"]


@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_a_workshop(lowest, kind):
    path = lowest.new_workshop(definition(kind, cron="0 6 1 1 *", timezone="Europe/Paris"))
    assert lowest.post(f"{path}/events", json=[arrival("L1")]).is_success
    job = lowest.post(f"{path}/solve", json={"at": minute(1).isoformat()}).json()
    assert lowest.job(job["id"], wait=60)["status"] == "succeeded"
    assert '"L1"' in lowest.get(f"{path}/plan").text


def test_the_metrics_the_reference_and_the_page(lowest):
    assert "fabsched_workers 1" in lowest.get("/metrics").text
    pages = lowest.get("/").text + lowest.get("/fab/docs").text
    files = re.findall(r'(?:src|href)="(static/.*?)"', pages)
    assert {"static/page/main.js", "static/swagger/swagger-ui-bundle.js"} <= set(files)
    for path in [*files, "static/bokeh/bokeh.min.js", "openapi.json", "page/examples/fab"]:
        assert lowest.get(path).is_success and lowest.head(path).is_success, path


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["solve", "--help"],
        ["methods"],
        ["solve", EXAMPLES / "lithography.json"],
        ["keys", "create", "mes", "--role", "write"],
    ],
)
def test_a_command(arguments, tmp_path):
    assert subprocess.check_output([PROGRAM, *arguments], cwd=tmp_path, env=environment())
