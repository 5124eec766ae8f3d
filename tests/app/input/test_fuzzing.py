"""Schemathesis against the OpenAPI document that the service publishes."""

import subprocess
from pathlib import Path

import pytest

from app.workshops.routes.examples import DEFINITION, EVENTS
from tests.app.harness import FABSCHED, QUICK, environment, serving
from tests.support.seeds import EFFORT

SCHEMATHESIS = str(Path(FABSCHED).with_name("schemathesis"))
# Random ids would give only 404s. A waiting job would hold up every long poll and stream.
KNOWN_IDS = """
# With no worker no plan comes, so the right answer to a wait is to wait.
[[operations]]
include-path = "/v1/workshops/{{id}}/plan"
parameters = {{ "path.id" = "litho", "query.wait" = 0.01 }}

[[operations]]
include-path-regex = "^/v1/workshops/.+/"
parameters = {{ "path.id" = "litho" }}

[[operations]]
include-path-regex = "^/v1/jobs/"
parameters = {{ "path.id" = "{ended_job}" }}

# With no worker, 503 is the right answer.
[[operations]]
include-path = "/readyz"
checks.not_a_server_error.expected-statuses = ["4xx", "503"]
"""


@pytest.mark.sweep
def test_no_generated_request_gives_a_server_error(tmp_path):
    """The service has no worker, so the generated jobs cost nothing."""
    with serving(tmp_path, workers=0) as service:
        service.put("/v1/workshops/litho", json=DEFINITION).raise_for_status()
        service.post("/v1/workshops/litho/events", json=EVENTS).raise_for_status()
        ended_job = service.submit(QUICK)
        service.post(f"/v1/jobs/{ended_job}/cancel").raise_for_status()
        (tmp_path / "schemathesis.toml").write_text(KNOWN_IDS.format(ended_job=ended_job))
        command = [
            *(SCHEMATHESIS, "run", str(service.base_url.join("/openapi.json"))),
            *("--checks=not_a_server_error", "--suppress-health-check=all", "--no-shrink"),
            *("--phases=examples,fuzzing", f"--max-examples={4 * EFFORT}", "--seed=1"),
            "--generation-database=none",
        ]
        variables = environment(no_proxy="*")
        run = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
