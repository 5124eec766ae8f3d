import json
import re

import jsonschema_rs
import pytest

from app.http.openapi.traversal import bodies, name_in, nested, operations, parameters, ref
from app.jobs.routes import examples
from fabsched.workshops.planning.what_if import WhatIfResult
from tests.app.shopfloor import arrival, definition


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
    assert [parameter["name"] for parameter in as_json["parameters"]] == ["id", "alternative"]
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


def schemas_of(document):
    inline = [message["schema"] for message in [*bodies(document), *parameters(document)]]
    return list(nested(*document["components"]["schemas"].values(), *inline))


def validator(document, name):
    return jsonschema_rs.validator_for(ref(name) | {"components": document["components"]})


def test_no_constraint_goes_by_its_name_in_pydantic(document):
    keywords = {keyword for schema in schemas_of(document) for keyword in schema}
    assert "exclusiveMinimum" in keywords
    assert keywords.isdisjoint({"gt", "ge", "lt", "le", "max_length", "min_length", "fail_fast"})


def test_a_default_is_only_described(document):
    """TypeScript would require the field, and a what-if would send it over the definition's."""
    schemas = document["components"]["schemas"]
    assert not [schema for schema in nested(*schemas.values()) if "default" in schema]
    assert schemas["Options"]["properties"]["method"]["description"].endswith('Default: "auto"')


def test_every_integer_has_64_bits(document):
    formats = {s.get("format") for s in schemas_of(document) if s.get("type") == "integer"}
    assert formats == {"int64"}


def test_no_union_has_a_choice_that_a_generator_trips_over(document):
    for schema in schemas_of(document):
        choices = [c for c in schema.get("anyOf", ()) if c.get("type") != "null"]
        types = {str(choice.get("type")) for choice in choices}
        assert not {"integer", "number"} <= types, schema
        if len(choices) > 1:
            assert "object" not in types and not any("const" in c for c in choices), schema


def test_a_json_answer_has_no_other_media_type(document):
    for operation in operations(document):
        for answer in operation["responses"].values():
            if "application/json" in (content := answer.get("content", {})):
                assert len(content) == 1, operation["operationId"]


def test_supposed_and_listed_events_have_the_types_of_reported_ones(document):
    schemas = document["components"]["schemas"]
    for name in ("SupposedEvent", "ListedEvent"):
        types = schemas[name]["discriminator"]["mapping"]
        assert types.keys() == schemas["Event"]["discriminator"]["mapping"].keys()
    what_if = validator(document, "WhatIfRequest")
    assert what_if.is_valid({"events": [{"type": "machine_down", "machine": "m"}]})
    assert not what_if.is_valid({"events": [{"type": "machine_down"}]})


@pytest.fixture(scope="module", params=["lithography", "diffusion"])
def planned(request, sqlite_service):
    """The ids of a workshop that has a plan, and of the job that made it."""
    path = sqlite_service.new_workshop(definition(request.param))
    sqlite_service.post(f"{path}/events", json=[arrival("L1")]).raise_for_status()
    job = sqlite_service.post(f"{path}/solve").json()
    assert sqlite_service.job(job["id"], wait=60)["status"] == "succeeded"
    return path, job["id"]


def test_every_answer_fits_its_schema(sqlite_service, document, planned):
    workshop, job_id = planned
    for path, methods in document["paths"].items():
        if "get" in methods:
            address = path.replace("/v1/workshops/{id}", workshop).format(id=job_id, version=1)
            answer = sqlite_service.get(address).raise_for_status()
            media_type = answer.headers["Content-Type"].partition(";")[0]
            schema = methods["get"]["responses"]["200"]["content"][media_type]["schema"]
            if media_type == "application/json":
                validator(document, name_in(schema["$ref"])).validate(answer.json())


@pytest.mark.parametrize("plan", ["plan", "plans/1"])
def test_a_plans_files_have_paths_of_their_own(sqlite_service, planned, plan):
    path = f"{planned[0]}/{plan}"
    csv = sqlite_service.get(f"{path}.csv")
    assert "L1" in csv.text and csv.content == sqlite_service.get(f"{path}?format=csv").content
    assert sqlite_service.get(f"{path}.xlsx").content.startswith(b"PK")
    assert sqlite_service.get(f"{planned[0]}/plans/2.csv").status_code == 404
