"""Solvers that misbehave, against a real store."""

import json
import threading

import pytest

import fabsched
from app.jobs.claims import Claim
from app.jobs.endings import Crashed
from app.jobs.outcomes import Snapshot
from app.jobs.routes.examples import REQUEST, RESULT
from worker.attempt import Attempt


@pytest.fixture
def claim(backend):
    job, _ = backend.jobs.submit(fabsched.Request(**REQUEST | {"options": {"time_limit": 0.1}}))
    return Claim(job.id, "worker")


@pytest.fixture
def run_with(backend, claim, monkeypatch):
    def run(solver):
        monkeypatch.setattr(fabsched, "solve", solver)
        Attempt(backend, claim).run()
        return backend.jobs.get(claim.job_id)

    return run


@pytest.fixture
def hang():
    released = threading.Event()
    yield released.wait
    released.set()


def crash_with_a_schedule(backend, claim):
    backend.claims.take(claim)
    backend.claims.release(claim, Crashed("test"), Snapshot.of(fabsched.Result(**RESULT), 1))


def test_a_second_try_starts_from_the_best_schedule(backend, claim, run_with):
    crash_with_a_schedule(backend, claim)
    starts = []

    def solver(*_, start_from, **__):
        starts.append(start_from)
        return fabsched.Result(**RESULT)

    assert run_with(solver).status == "succeeded"
    assert starts == [RESULT["schedule"]]


def test_an_overrun_with_a_schedule_succeeds_with_a_warning(backend, claim, run_with, hang):
    crash_with_a_schedule(backend, claim)
    backend.settings.overrun_grace_seconds = 0
    assert run_with(lambda *_, **__: hang()).status == "succeeded"
    [warning] = json.loads(backend.jobs.result_json(claim.job_id))["warnings"]
    assert warning["code"] == "timed_out"


def test_an_overrun_without_a_schedule_fails(backend, run_with, hang):
    backend.settings.overrun_grace_seconds = 0
    job = run_with(lambda *_, **__: hang())
    assert (job.status, job.error.code) == ("failed", "timed_out")


def test_a_solver_that_ignores_a_cancel_is_left_behind(backend, claim, run_with, hang, monkeypatch):
    monkeypatch.setattr("worker.attempt.STOP_GRACE", 0.1)
    job = run_with(lambda *_, **__: backend.jobs.cancel(claim.job_id) or hang())
    assert job.status == "cancelled"


def test_a_solver_error_fails_the_job_at_once(run_with):
    job = run_with(lambda *_, **__: 1 / 0)
    assert (job.status, job.tries, job.error.code) == ("failed", 1, "solver_error")
    assert "ZeroDivisionError" in job.error.detail


def test_the_log_tells_the_ending_in_words(claim, run_with, caplog):
    with caplog.at_level("INFO", "worker"):
        run_with(lambda *_, **__: fabsched.Result(**RESULT))
    assert f"job {claim.job_id}: the solver finished after " in caplog.text
