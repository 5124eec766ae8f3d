import json
import re

import jsonschema_rs
import pytest

from app.http.openapi.traversal import bodies
from app.jobs.routes import examples
from fabsched.workshops.planning.what_if import WhatIfResult


@pytest.fixture(scope="module")
def document(sqlite_service):
    return sqlite_service.get("/openapi.json").json()


def test_every_reference_resolves(document):
    referred = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert referred == set(document["components"]["schemas"])


def test_every_body_has_an_example_that_fits_its_schema(document):
    for content in bodies(document):
        if content["schema"].get("format") == "binary":  # JSON cannot hold an example of a file.
            continue
        schema = content["schema"] | {"components": document["components"]}
        named = [example["value"] for example in content.get("examples", {}).values()]
        for example in named or [content["example"]]:
            jsonschema_rs.validate(schema, example)


def test_every_error_is_documented_as_a_problem(document):
    media_types = {
        media_type
        for path in document["paths"].values()
        for operation in path.values()
        for status, response in operation["responses"].items()
        if status >= "400"
        for media_type in response["content"]
    }
    assert media_types == {"application/problem+json"}


def test_the_examples_are_what_the_service_answers(sqlite_service):
    job = sqlite_service.solve(examples.REQUEST)
    assert job.keys() == examples.JOB.keys()
    assert sqlite_service.result(job["id"]) == examples.RESULT
    csv = sqlite_service.get(f"/v1/jobs/{job['id']}/result?format=CSV").content
    assert csv.decode("utf-8-sig").startswith(examples.CSV)
    report = sqlite_service.post("/v1/check", json=examples.CHECK_REQUEST).json()
    assert report == examples.CHECK_REPORT


def test_csv_has_an_operation_of_its_own(sqlite_service, document):
    """A generated client reads every answer of an operation as its first media type."""
    as_json, as_csv = (document["paths"][f"/v1/jobs/{{id}}/result{s}"]["get"] for s in ("", ".csv"))
    assert [parameter["name"] for parameter in as_json["parameters"]] == ["id"]
    assert list(as_csv["responses"]["200"]["content"]) == ["text/csv"]
    result = f"/v1/jobs/{sqlite_service.solve(examples.REQUEST)['id']}/result"
    answer = sqlite_service.get(f"{result}.csv")
    assert answer.headers["Content-Type"].startswith("text/csv")
    assert answer.content == sqlite_service.get(f"{result}?format=csv").content


def test_a_what_ifs_fields_are_optional_ones_of_a_result(document):
    result = document["components"]["schemas"]["Result"]
    assert result["properties"].keys() == WhatIfResult.model_fields.keys()
    assert result["properties"]["baseline"]["$ref"].endswith("/Metrics")
    assert result["properties"]["changes"]["items"]["$ref"].endswith("/Change")
    assert {"changes", "baseline"}.isdisjoint(result["required"])
