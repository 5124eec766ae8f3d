import json
import zlib
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import insert, select, update

from app.database.schema import events, jobs, plans
from app.jobs.retention import retire_jobs
from app.jobs.store import JobStore
from app.jobs.tallies import read_totals
from app.workshops.routes import examples as workshop_examples
from fabsched import Request
from fabsched.workshops import Definition
from tests.app.harness import QUICK
from tests.app.in_process import api_client
from tests.app.shopfloor import definition


def submit(backend):
    return backend.jobs.submit(Request.model_validate(QUICK))[0].id


def ended_job(backend, days_ago):
    """It waited 2 s and ran for 10."""
    job_id, end = submit(backend), datetime.now(UTC) - timedelta(days=days_ago)
    start = end - timedelta(seconds=10)
    times = {"created_at": start - timedelta(seconds=2), "started_at": start, "finished_at": end}
    with backend.database.begin() as connection:
        connection.execute(update(jobs).where(jobs.c.id == job_id), {"status": "failed", **times})
    return job_id


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_probe_may_ask_with_head(sqlite_service, path):
    response = sqlite_service.head(path)
    assert (response.status_code, response.content) == (200, b"")
    assert list(sqlite_service.get("/openapi.json").json()["paths"][path]) == ["get"]


def test_a_full_queue_refuses_only_new_one_off_jobs(backend):
    backend.jobs = JobStore(backend.database, max_queued=1)
    with api_client(backend) as client:
        first, second, repeat = (
            client.post("/v1/jobs", json=QUICK, headers={"Idempotency-Key": key}) for key in "aba"
        )
        assert (second.status_code, second.headers["Retry-After"]) == (429, "5")
        assert repeat.json()["id"] == first.json()["id"]
        client.put("/v1/workshops/litho", json=workshop_examples.DEFINITION)
        assert client.post("/v1/workshops/litho/solve", json={}).status_code == 202
        assert "fabsched_queue_depth 2.0" in client.get("/metrics").text

    redis = backend.queue.redis
    payloads = [redis.hget(key, "data") for key in redis.scan_iter("rq:job:*", _type="hash")]
    tasks = [json.loads(zlib.decompress(payload))[0] for payload in payloads]
    assert tasks == ["worker.task.run_job"] * 2  # JSON, not pickles.


def test_each_job_is_counted_once_and_outlives_retention_in_the_totals(backend):
    old, recent, waiting = ended_job(backend, 9), ended_job(backend, 1), submit(backend)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(retire_jobs, [backend.database] * 4, [None] * 4))
    assert backend.jobs.get(old)
    retire_jobs(backend.database, 7)
    assert [bool(backend.jobs.get(job)) for job in (old, recent, waiting)] == [False, True, True]
    totals = read_totals(backend.database)
    series = ("ended:failed", "wait:1.0", "wait:5.0", "wait:sum", "solve:+Inf", "solve:sum")
    assert [totals[name] for name in series] == [2, 0, 2, 4, 2, 20]


def test_retention_leaves_a_workshops_plans_and_events(backend):
    job_id, long_ago = ended_job(backend, 9), datetime(2001, 1, 1, tzinfo=UTC)
    part = {"workshop": "litho", "at": long_ago, "document": "{}"}
    backend.workshops.put("litho", Definition(**definition()))
    with backend.database.begin() as connection:
        connection.execute(update(jobs).values(workshop="litho"))
        connection.execute(insert(events).values(id="e1", **part))
        connection.execute(insert(plans).values(version=1, job_number=1, **part))
    retire_jobs(backend.database, 7)
    assert backend.jobs.get(job_id) is None
    with backend.database.connect() as connection:
        assert all(connection.execute(select(table)).first() for table in (events, plans))
