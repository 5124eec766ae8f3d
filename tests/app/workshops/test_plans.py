"""Waiting for a plan, and plans as CSV."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from urllib.parse import quote

import pytest

from app.backend import Backend
from app.database.migrate import migrate
from app.database.schema import workshops
from app.http import watcher
from app.settings import Settings
from fabsched.workshops import Definition
from tests.app.harness import eventually
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, minute
from tests.app.workshops.solving import finish, solve, start

PLAN = "/v1/workshops/w/plan"


@contextmanager
def waiting(client, after, clients=1):
    """The answers to come, once the API has this many requests waiting."""
    followers = client.app.state.watcher._plans._waiting
    with ThreadPoolExecutor(clients) as pool:
        answers = [pool.submit(client.get, f"{PLAN}?after={after}&wait=60") for _ in range(clients)]
        eventually(lambda: len(followers.get("w", ())) == clients)
        yield answers


@pytest.fixture
def client(backend):
    backend.workshops.put("w", Definition(**definition()))
    with api_client(backend) as client:
        yield client


def test_only_a_newer_plan_is_an_answer(backend, client):
    def statuses(*queries):
        return [client.get(f"{PLAN}?{query}").status_code for query in queries]

    assert statuses("", "after=0", "wait=0.01") == [404, 204, 204]
    solve(backend, minute(0))
    assert statuses("after=0&wait=60", "after=1&wait=0.01", f"after={10**30}") == [200, 204, 204]
    assert statuses("after=-1", "after=x", "wait=-1", "wait=nan", "format=pdf") == [422] * 5
    assert client.head(f"{PLAN}?after=1&wait=60").status_code == 204
    assert client.get("/v1/workshops/other/plan?after=0&wait=60").status_code == 404


def test_more_clients_than_threads_are_woken_by_the_end_of_a_solve(backend, client, monkeypatch):
    monkeypatch.setattr(watcher, "_until_next_poll", lambda: 60)
    eventually(lambda: backend.queue.redis.pubsub_channels())
    claim = start(backend, minute(0))
    with waiting(client, after=0, clients=50) as answers:
        assert client.get("/v1/workshops/w").is_success
        eventually(lambda: backend.database.pool.checkedout() == 0)
        finish(backend, claim)
        backend.queue.announce(claim.job_id)
        assert {answer.result(30).json()["version"] for answer in answers} == {1}


def test_waiting_ends_with_the_workshop_and_with_the_service(backend, client, monkeypatch):
    monkeypatch.setattr(watcher, "_until_next_poll", lambda: 0.02)
    with waiting(client, after=0) as [answer]:
        with backend.database.begin() as connection:
            connection.execute(workshops.delete())
        assert answer.result(30).status_code == 404
    backend.workshops.put("w", Definition(**definition()))
    with waiting(client, after=0) as [answer]:
        client.portal.call(client.app.state.watcher.close)
        assert answer.result(30).status_code == 204


def test_a_plan_arrives_while_redis_is_down(tmp_path):
    urls = {"database_url": f"sqlite:///{tmp_path}/db", "redis_url": f"unix://{tmp_path}/none"}
    with closing(Backend(Settings(**urls))) as backend:
        migrate(backend.database)
        backend.workshops.put("w", Definition(**definition()))
        with api_client(backend) as client, waiting(client, after=0) as [answer]:
            solve(backend, minute(0))
            assert answer.result(30).json()["version"] == 1


def test_an_event_brings_a_plan_whose_csv_keeps_text_as_text(service):
    path = "/v1/workshops/" + quote('é"; x=\r\n%')
    service.put(path, json=definition(resolve_after=0)).raise_for_status()
    service.post(f"{path}/events", json=[arrival("=1+1")]).raise_for_status()
    answer = service.get(f"{path}/plan?after=0&wait=60&format=csv")
    [row] = csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))
    assert (row["lot"], row["family"], row["end"]) == ("'=1+1", "a", "10")
    assert answer.headers["Content-Disposition"] == (
        """attachment; filename="plan-____x____-1.csv"; """
        "filename*=UTF-8''plan-%C3%A9___x____-1.csv"
    )
    assert service.get(f"{path}/plans/1?format=CSV").content == answer.content
