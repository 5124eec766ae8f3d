"""Redis and PostgreSQL go down in turn under one solve."""

from contextlib import contextmanager

import pytest

from app.settings import Settings
from tests.app.harness import QUICK, eventually, serving
from tests.support.postgres import postgres_server


@pytest.fixture
def postgres():
    with postgres_server() as server:
        yield server


@contextmanager
def redis_down(service):
    server = next(p for p in service.descendants() if p.name() == "valkey-server")
    supervisor = server.parent()
    supervisor.suspend()
    try:
        server.kill()
        eventually(lambda: not service.is_ready())
        yield
    finally:
        supervisor.resume()


def test_no_job_is_lost_or_restarted(tmp_path, postgres):
    with serving(tmp_path, settings=Settings(database_url=postgres.url())) as service:
        with service.running_job() as running:
            waiting = [service.submit(QUICK)]
            with redis_down(service):
                waiting.append(service.submit(QUICK))
            eventually(service.is_ready)

            postgres.stop()
            for refusal in service.get(f"/v1/jobs/{running}"), service.post("/v1/jobs", json=QUICK):
                assert refusal.status_code == 503
                assert int(refusal.headers["Retry-After"]) > 0
            postgres.start()
            eventually(service.is_ready)
            assert service.is_on_try(running, 1)

            with redis_down(service):  # This time the solve ends meanwhile.
                service.post(f"/v1/jobs/{running}/cancel")
                assert service.job(running, wait=30)["status"] == "cancelled"
        assert service.result(running)["schedule"]
        for job_id in waiting:
            job = service.job(job_id, wait=30)
            assert (job["status"], job["tries"]) == ("succeeded", 1)
