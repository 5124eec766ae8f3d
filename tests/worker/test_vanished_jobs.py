"""A real worker whose job disappears while it runs."""

from contextlib import closing

import pytest
from rq.job import Job
from sqlalchemy import update

from app.database.migrate import migrate
from app.database.schema import jobs
from app.launch.embedded import embedded_queue
from app.settings import Settings
from app.workshops.deleting import delete_workshop
from fabsched.workshops import Definition
from tests.app.harness import eventually
from tests.app.shopfloor import definition
from tests.worker.rig import Rig


@pytest.fixture(scope="module")
def rig(new_postgres_url, tmp_path_factory):
    with embedded_queue() as redis_url:
        settings = Settings(database_url=new_postgres_url(), redis_url=redis_url)
        with closing(Rig(settings, tmp_path_factory.mktemp("rig"))) as rig:
            migrate(rig.database)
            yield rig


@pytest.fixture(scope="module")
def log(rig):
    with rig.worker() as (_, log):
        yield log


def delete_with_a_workshop(rig, job_id):
    """Only a one-off job's solver is rigged, so the job joins a workshop once it runs."""
    rig.workshops.put("w", Definition(**definition()))
    with rig.database.begin() as connection:
        connection.execute(update(jobs).where(jobs.c.id == job_id).values(workshop="w"))
    assert delete_workshop(rig.database, "w") == [job_id]


def test_the_solver_of_a_deleted_workshop_stops_quietly(rig, log):
    job_id = rig.submit("waits")
    eventually(lambda: rig.jobs.result_json(job_id))
    delete_with_a_workshop(rig, job_id)
    assert rig.ended(rig.submit("finishes")) == ("succeeded", 1)
    lines = [line for line in log.read_text().splitlines() if job_id in line]
    assert len(lines) == 1
    assert "it was deleted" in lines[0]


def test_a_frozen_solver_of_a_deleted_workshop_is_killed(rig, log):
    job_id = rig.submit("freezes")
    eventually(lambda: rig.is_frozen(job_id))
    delete_with_a_workshop(rig, job_id)
    assert rig.ended(rig.submit("finishes")) == ("succeeded", 1)


def test_a_second_delivery_may_delete_the_record_in_redis(rig, log):
    job_id, redis = rig.submit("waits"), rig.queue.redis
    eventually(lambda: rig.jobs.result_json(job_id))
    redis.delete(Job.key_for(job_id))
    rig.jobs.cancel(job_id)
    assert rig.ended(rig.submit("finishes")) == ("succeeded", 1)
    assert rig.ended(job_id) == ("cancelled", 1)
    assert "InvalidJobOperation" not in log.read_text()
    assert not redis.exists(Job.key_for(job_id))
