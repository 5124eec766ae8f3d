"""Recovery goes on past locked rows, and after the clock was set back."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event, select, update

import fabsched
from app.database.schema import jobs, workers
from app.jobs.claims import Claim
from app.jobs.endings import Solved
from app.jobs.retention import retire_jobs
from app.jobs.routes.examples import REQUEST
from app.jobs.tallies import read_totals
from tests.app.harness import eventually

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def running_job(backend):
    claim = Claim(backend.jobs.submit(fabsched.Request(**REQUEST))[0].id, "first")
    assert backend.claims.take(claim)
    return claim


def shift(backend, column, hours):
    instant = datetime.now(UTC) + timedelta(hours=hours)
    with backend.database.begin() as connection:
        connection.execute(update(column.table).values({column: instant}))


@on_postgresql
def test_chores_skip_the_rows_that_a_vanished_worker_has_locked(backend):
    locked, free, ended = (running_job(backend) for _ in range(3))
    backend.claims.release(ended, Solved())
    read_totals(backend.database)
    backend.workers.report("first")
    for column in jobs.c.lease_expires_at, workers.c.seen_at:
        shift(backend, column, -1)
    with backend.database.connect() as vanished:
        vanished.execute(select(jobs).where(jobs.c.id != free.job_id).with_for_update())
        vanished.execute(select(workers).with_for_update())
        backend.workers.report("second")
        retire_jobs(backend.database, 1e-12)
        assert backend.claims.recover_expired() == [free.job_id]
    assert backend.claims.recover_expired() == [locked.job_id]


def test_a_lease_dated_ahead_runs_out_unless_its_worker_is_alive(backend):
    dead, alive = running_job(backend), running_job(backend)
    shift(backend, jobs.c.lease_expires_at, 8)
    assert backend.claims.recover_expired(lease_seconds=0.1) == []
    backend.claims.renew(alive)
    assert eventually(backend.claims.recover_expired) == [dead.job_id]


def test_a_worker_last_seen_in_the_future_is_not_counted(backend):
    backend.workers.report("dead")
    shift(backend, workers.c.seen_at, 8)
    assert backend.workers.count() == 0
    backend.workers.report("alive")
    with backend.database.connect() as connection:
        assert connection.execute(select(workers.c.name)).scalars().all() == ["alive"]


def test_claims_and_tallies_need_no_returning_clause(backend):
    claim, statements = running_job(backend), []
    event.listen(backend.database, "before_cursor_execute", lambda *a: statements.append(a[2]))
    backend.claims.release(claim, Solved())
    assert read_totals(backend.database)["ended:succeeded"] == 1
    assert statements and not [text for text in statements if "RETURNING" in text]
