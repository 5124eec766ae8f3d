import json
import uuid
from contextlib import closing

import pytest

from app.backend import Backend
from app.database.migrate import migrate
from app.http.limits import MAX_BODY
from app.settings import Settings
from tests.app.harness import QUICK
from tests.app.in_process import api_client


def problem(response, status):
    assert response.status_code == response.json()["status"] == status
    assert response.headers["Content-Type"] == "application/problem+json"
    return response.json()


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/nowhere", 404),
        ("/v1/jobs/a%00b", 404),
        (f"/v1/jobs/{uuid.UUID(int=0)}/events", 404),
        ("/v1/jobs?status=lost", 422),
        ("/v1/jobs?workshop=a%00b", 422),
        (f"/v1/jobs?cursor={10**19}", 422),
        ("/v1/jobs?limit=0", 422),
    ],
)
def test_a_bad_address_is_a_problem(service, path, status):
    assert problem(service.get(path), status)["detail"]


@pytest.mark.parametrize("wait", ["-1", "nan", "soon"])
def test_a_bad_wait_is_named(sqlite_service, wait):
    response = sqlite_service.get(f"/v1/jobs/{sqlite_service.submit(QUICK)}?wait={wait}")
    assert problem(response, 422)["errors"][0]["pointer"] == "/query/wait"


def test_a_wrong_method_lists_every_right_one(sqlite_service):
    response = sqlite_service.delete("/v1/jobs")
    problem(response, 405)
    assert response.headers["Allow"] == "GET, HEAD, POST"


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/check"])
@pytest.mark.parametrize("body", [b"", b'{"instance": ', b'{"a": 1, "a": 2}', b"[NaN]"])
def test_a_body_that_is_not_json_is_400(sqlite_service, path, body):
    assert problem(sqlite_service.post(path, content=body), 400)["errors"]


def test_an_invalid_instance_is_pointed_at(sqlite_service):
    instance = QUICK["instance"] | {"lots": [{"id": "L1", "family": "logik"}]}
    [fault] = problem(sqlite_service.post("/v1/jobs", json={"instance": instance}), 422)["errors"]
    assert fault["pointer"] == "/instance/lots/0/family"


@pytest.mark.parametrize("send", [bytes, lambda body: iter([body])], ids=["sized", "chunked"])
def test_the_body_limit_is_exact(sqlite_service, send):
    largest = json.dumps(QUICK).encode().ljust(MAX_BODY)
    assert sqlite_service.post("/v1/jobs", content=send(largest)).status_code == 202
    problem(sqlite_service.post("/v1/jobs", content=send(largest + b" ")), 413)


def test_utf_16_and_any_script_survive_the_store(service):
    body = json.dumps(QUICK | {"name": "夜勤 🌙"}, ensure_ascii=False).encode("utf-16")
    job = service.job(service.post("/v1/jobs", content=body).json()["id"], wait=60)
    assert (job["name"], job["status"]) == ("夜勤 🌙", "succeeded")


def test_a_database_that_is_down_is_503(tmp_path, idle_redis_url):
    settings = Settings(database_url=f"postgresql:///x?host={tmp_path}", redis_url=idle_redis_url)
    with closing(Backend(settings)) as backend, api_client(backend) as client:
        for response in (client.post("/v1/jobs", json=QUICK), client.get("/readyz")):
            problem(response, 503)
            assert response.headers["Retry-After"] == "1"
        assert client.head("/readyz").status_code == 503
        assert client.get("/healthz").status_code == 200


def test_a_queue_that_is_down_loses_no_job(tmp_path):
    settings = Settings(database_url=f"sqlite:///{tmp_path}/db", redis_url=f"unix://{tmp_path}/no")
    with closing(Backend(settings)) as backend, api_client(backend) as client:
        migrate(backend.database)
        job_id = client.post("/v1/jobs", json=QUICK).json()["id"]
        assert backend.jobs.queued() == [job_id]
        assert "queue" in problem(client.get("/readyz"), 503)["detail"]


def test_an_unexpected_error_is_a_problem_that_gives_nothing_away(backend):
    backend.jobs.page = lambda **_: {}["secret"]
    with api_client(backend, raise_server_exceptions=False) as client:
        assert "secret" not in str(problem(client.get("/v1/jobs"), 500))
        assert "worker" in problem(client.get("/readyz"), 503)["detail"]
