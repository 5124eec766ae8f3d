import json
import logging
import re
import uuid

import pytest

from app.access.keys import Role
from app.logs import JsonLines
from tests.app.in_process import api_client

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def test_every_answer_has_the_requests_id_or_a_new_one(backend):
    with api_client(backend) as client:
        for path in ("/healthz", "/v1/jobs", "/none", "/static/none", "/v1/jobs/", "/"):
            answer = client.get(path, headers={"X-Request-ID": "mes-17"}, follow_redirects=False)
            assert answer.headers["X-Request-ID"] == "mes-17"
        unfit = [{}, *({"X-Request-ID": text} for text in ("", "x" * 129, "a\tb", b"\xe9"))]
        ids = {client.get("/healthz", headers=one).headers["X-Request-ID"] for one in unfit}
        assert len({uuid.UUID(one) for one in ids}) == len(unfit)


def test_a_refusal_is_logged_with_its_id_and_counted(backend, caplog):
    key = backend.keys.create("mes", Role.WRITE)
    caplog.set_level(logging.INFO, "app.http.tracing")
    caplog.handler.setFormatter(JsonLines())
    with api_client(backend, raise_server_exceptions=False) as client:
        client.get(f"/v1/jobs?key={key}", headers={"X-Request-ID": "401"})
        client.headers["Authorization"] = f"Bearer {key}"
        client.get("/v1/jobs?limit=0", headers={"X-Request-ID": "422"})
        client.get("/v1/jobs")
        client.app.add_api_route("/fault", lambda: 1 / 0)
        assert (
            client.get("/fault", headers={"X-Request-ID": "500"}).headers["X-Request-ID"] == "500"
        )
        counts = re.findall(
            r'refusals_total\{status="(\d+)"} ([1-9].*)', client.get("/metrics").text
        )
    assert counts == [("401", "1.0"), ("422", "1.0"), ("500", "1.0")]
    lines = {
        line["request_id"]: line["message"] for line in map(json.loads, caplog.text.splitlines())
    }
    assert list(lines) == ["401", "422", "500"]
    assert lines["422"].startswith("GET /v1/jobs with the key mes got 422: /query/limit")
    assert key not in caplog.text


@pytest.mark.parametrize("root_path", ["", "/fab"])
def test_each_route_names_the_parameters_that_it_ignores(backend, root_path):
    backend.settings.root_path = root_path
    with api_client(backend) as client:
        for path, operations in client.get("/openapi.json").json()["paths"].items():
            address = root_path + re.sub(r"\{\w+}", "1", path)
            for method, operation in operations.items():
                known = {
                    p["name"]: "" for p in operation.get("parameters", ()) if p["in"] == "query"
                }
                for verb in (method, "head") if method == "get" else (method,):
                    answer = client.request(verb, address, params=known | {"staus": 1, "é\n": 2})
                    assert answer.headers["X-Ignored-Parameters"] == "staus, %C3%A9%0A", address
        assert "X-Ignored-Parameters" not in client.get("/v1/jobs?limit=1").headers


def test_a_repeated_parameter_is_named_if_a_value_is_lost(backend):
    with api_client(backend) as client:
        answer = client.get("/v1/workshops/w/events?type=lot_held&type=lot_released&lot=a&lot=a")
        assert answer.headers["X-Ignored-Parameters"] == "type"
        answer = client.post("/v1/workshops/w/what-if?repaired=a&repaired=b")
        assert "X-Ignored-Parameters" not in answer.headers


def test_a_faulty_parameter_is_worded_like_a_faulty_field(backend):
    with api_client(backend) as client:
        errors = client.get("/v1/workshops/w/events?type=x&format=pdf").json()["errors"]
        assert errors[0]["detail"].startswith('unknown event type "x"')
        assert errors[1]["detail"] == "must be 'json' or 'csv'"
