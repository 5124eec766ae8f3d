"""Solves and events that are dated ahead of the server's clock."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from app.database.schema import jobs, workshops
from app.jobs.endings import Crashed
from fabsched.workshops import Definition
from tests.app.harness import eventually
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, minute
from tests.app.workshops.solving import finish, solve, start

HOUR = timedelta(hours=1)


@pytest.fixture
def now(backend):
    backend.workshops.put("w", Definition(**definition(cron="0 6 1 1 *")))
    return datetime.now(UTC)


def test_a_plan_dated_ahead_gives_way_to_any_later_request(backend, now):
    for at in (now + 8 * HOUR, now + 4 * HOUR, now):
        assert solve(backend, at) == at
    assert solve(backend, now - HOUR) == now


def test_a_solve_dated_ahead_that_ends_last_does_not_displace_a_later_request(backend, now):
    ahead = start(backend, now + 8 * HOUR)
    solve(backend, now)
    assert finish(backend, ahead) == now


def test_a_plan_gives_way_though_its_instant_passes_during_the_next_solve(backend, now):
    soon = now + timedelta(seconds=1)
    ahead, later = start(backend, soon), start(backend, now)
    with backend.database.begin() as connection:  # However slow this test is.
        connection.execute(update(jobs).values(created_at=now))
    finish(backend, ahead)
    eventually(lambda: datetime.now(UTC) > soon)
    assert finish(backend, later) == now


def test_a_waiting_solve_dated_ahead_gives_way(backend, now):
    waiting, _ = backend.solves.request("w", now + 8 * HOUR)
    assert backend.solves.request("w", now) == (waiting, False)
    assert backend.solves.instant(waiting.id) == now


def test_a_crashed_solve_dated_ahead_does_not_move_the_one_that_waits(backend, now):
    crashed = start(backend, now + 8 * HOUR)
    waiting, _ = backend.solves.request("w", now)
    backend.claims.release(crashed, Crashed("test"))
    assert backend.solves.instant(waiting.id) == now


def test_a_request_that_finds_an_old_job_queued_again_still_counts_as_the_last(backend, now):
    crashed = start(backend, now - HOUR)
    solve(backend, now + 8 * HOUR)
    backend.claims.release(crashed, Crashed("test"))
    assert solve(backend, now) == now
    assert backend.jobs.queued() == []


def test_now_includes_events_a_few_seconds_ahead_and_no_others(backend, now):
    stamps = {"soon": now + timedelta(seconds=10), "later": now + timedelta(minutes=5)}
    backend.event_log.report("w", [arrival(k) | {"at": at.isoformat()} for k, at in stamps.items()])
    with backend.database.begin() as connection:
        connection.execute(update(workshops).values(next_solve_at=minute(0)))
    [fired] = backend.solves.fire_due()
    backend.jobs.cancel(fired.id)
    with api_client(backend) as client:
        asked = client.post("/v1/workshops/w/solve").json()
        assert [lot["id"] for lot in client.get("/v1/workshops/w/instance").json()["lots"]] == [
            "soon"
        ]
    for job_id in (fired.id, asked["id"]):
        assert list(backend.solves.situation(job_id, "w").state.waiting) == ["soon"]
