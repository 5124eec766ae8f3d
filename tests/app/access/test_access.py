import pytest

from app.access.keys import Role
from app.launch.keys import opened_keys
from tests.app.harness import QUICK, eventually, serving
from tests.app.in_process import api_client

FOREIGN = [
    {"Host": "evil.example"},
    {"Host": "127.0.0.1.evil.example:8000"},
    {"Host": "["},
    {"Origin": "http://evil.example"},
    {"Origin": "http://localhost:3000"},
    {"Origin": "null"},
    {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    {"X-Forwarded-For": "192.0.2.1"},
]


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_with_no_key_only_this_machine_is_served(sqlite_service):
    for headers in FOREIGN:
        assert sqlite_service.post("/v1/jobs", json=QUICK, headers=headers).status_code == 403
    for host in ("localhost:8000", "[::1]:8000", "127.0.0.1"):
        headers = {"Host": host, "Origin": f"http://{host}"}
        assert sqlite_service.get("/v1/jobs", headers=headers).status_code == 200


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_roles_and_revoking_the_last_key(backend):
    with api_client(backend, beyond_loopback=True) as client:
        assert client.get("/healthz").status_code == client.head("/healthz").status_code == 200
        assert client.get("/metrics").headers["WWW-Authenticate"].startswith("Bearer")
        reader, _, writer = (bearer(backend.keys.create(role, role)) for role in Role)
        assert client.get("/v1/jobs", headers=reader).status_code == 200
        assert client.get("/v1/jobs", headers=bearer("guess")).status_code == 401
        assert client.post("/v1/jobs", json=QUICK, headers=reader).status_code == 403
        assert client.post("/v1/jobs", json=QUICK, headers=writer).status_code == 202
        assert all(backend.keys.revoke(role) for role in Role)
        eventually(lambda: client.get("/v1/jobs", headers=writer).status_code == 401)
        assert client.get("/v1/jobs").status_code == 401


def test_revoking_the_last_key_keeps_a_service_on_loopback_closed(backend):
    key = bearer(backend.keys.create("mes", Role.WRITE))
    with api_client(backend) as client:
        assert client.get("/v1/jobs", headers=key).status_code == 200
        backend.keys.revoke("mes")
        eventually(lambda: client.get("/v1/jobs", headers=key).status_code == 401)
    with api_client(backend) as restarted:
        assert restarted.get("/v1/jobs").status_code == 401
        backend.keys.allow_anonymous()
        eventually(lambda: restarted.get("/v1/jobs").status_code == 200)


def test_an_event_stream_ends_with_its_key(tmp_path):
    folder = tmp_path / ".fabsched"
    with serving(tmp_path, workers=0) as service, opened_keys(folder, create=False) as keys:
        events = f"/v1/jobs/{service.submit(QUICK)}/events"
        with service.stream("GET", events, headers=bearer(keys.create("k", Role.READ))) as stream:
            lines = stream.iter_lines()
            assert next(lines) == "event: status"
            keys.revoke("k")
            assert ": waiting" not in lines
