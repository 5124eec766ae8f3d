"""Faults in real processes."""

import sqlite3
from contextlib import closing

import psutil
from redis import Redis

from tests.app.harness import QUICK, eventually, is_alive


def test_a_job_that_kills_every_horse_fails_and_keeps_its_schedule(service):
    with service.running_job() as job_id:
        first_score = service.result(job_id)["score"]
        for number in (1, 2, 3):
            eventually(lambda number=number: service.is_on_try(job_id, number))
            service.worker_and_horse()[1].kill()
        job = service.job(job_id, wait=30)
    assert (job["status"], job["error"]["code"]) == ("failed", "crashed")
    assert "signal 9" in job["error"]["detail"]
    assert service.result(job_id)["score"] <= first_score


def test_a_frozen_horse_is_killed_when_its_job_is_cancelled(sqlite_service):
    with sqlite_service.running_job() as job_id:
        _, horse = sqlite_service.worker_and_horse()
        with closing(sqlite3.connect(sqlite_service.data_file, timeout=30)) as database:
            database.execute("BEGIN IMMEDIATE")  # So that the horse is not frozen in mid-write.
            horse.suspend()
            eventually(lambda: horse.status() == psutil.STATUS_STOPPED)
    assert sqlite_service.job(job_id, wait=30)["status"] == "cancelled"
    assert not is_alive(horse)


def test_jobs_outlive_a_flush_of_redis(postgresql_service):
    service = postgresql_service
    with service.running_job() as running, Redis.from_url(service.settings.redis_url) as redis:
        waiting = service.submit(QUICK)
        redis.flushall()
        assert service.is_ready()
    assert service.job(running, wait=30)["status"] == "cancelled"
    assert service.job(waiting, wait=30)["status"] == "succeeded"
