"""Real workers with rigged solvers, on PostgreSQL."""

import json
import time
from contextlib import closing

import pytest
from rq.job import Job

from app.database.migrate import migrate
from app.jobs.routes.examples import RESULT
from app.launch.embedded import embedded_queue
from app.settings import Settings
from tests.app.harness import eventually
from tests.worker.rig import SHORT_LIMIT, Rig
from worker.forking import OVERRUN_GRACE


@pytest.fixture(scope="module")
def rig(new_postgres_url, tmp_path_factory):
    with embedded_queue() as redis_url:
        settings = Settings(
            database_url=new_postgres_url(),
            redis_url=redis_url,
            overrun_grace_seconds=0,
            memory_limit_mb=300,
        )
        with closing(Rig(settings, tmp_path_factory.mktemp("rig"))) as rig:
            migrate(rig.database)
            yield rig


def test_sigterm_between_dequeue_and_start_costs_the_job_nothing(rig):
    job_id = rig.submit("waits")
    for moment in ("execute_job", "fork_work_horse"):
        with rig.worker(moment) as (process, _):
            assert process.wait(60) == 0
        job = rig.jobs.get(job_id)
        assert (job.status, job.tries) == ("queued", 0)
    rig.jobs.cancel(job_id)


def test_the_time_limit_comes_from_the_database(rig):
    job_id = rig.submit("waits")
    rig.queue.redis.hset(Job.key_for(job_id), "timeout", -1)  # As RQ leaves it after a crash.
    with rig.worker():
        eventually(lambda: rig.jobs.get(job_id).progress, 60)
        time.sleep(OVERRUN_GRACE)  # By then a limit of -1 has run out.
        assert rig.jobs.get(job_id).status == "running"
        rig.jobs.cancel(job_id)
        assert rig.ended(job_id) == ("cancelled", 1)


class TestTwoWorkers:
    @pytest.fixture(scope="class", autouse=True)
    @staticmethod
    def workers(rig):
        with rig.worker(), rig.worker():
            eventually(lambda: rig.workers.count() == 2, 60)
            yield

    def test_a_job_given_to_both_runs_once(self, rig):
        job_id = rig.submit("waits", copies=2)
        eventually(lambda: rig.jobs.get(job_id).progress)
        assert rig.ended(rig.submit("finishes")) == ("succeeded", 1)  # On the one that lost.
        rig.jobs.cancel(job_id)
        assert rig.ended(job_id) == ("cancelled", 1)

    def test_solvers_that_do_not_listen_are_ended_by_a_cancel(self, rig):
        building, frozen = rig.submit("builds"), rig.submit("freezes")
        eventually(lambda: rig.jobs.get(building).tries and rig.is_frozen(frozen))
        rig.jobs.cancel(building)
        rig.jobs.cancel(frozen)
        for job_id in (building, frozen):
            assert rig.ended(job_id) == ("cancelled", 1)
        assert rig.ended(rig.submit("finishes")) == ("succeeded", 1)

    def test_solvers_past_their_limits_are_ended_and_their_schedules_stand(self, rig):
        frozen, hoarding = rig.submit("freezes", SHORT_LIMIT), rig.submit("hoards")
        for code, job_id in [("timed_out", frozen), ("out_of_memory", hoarding)]:
            assert rig.ended(job_id) == ("succeeded", 1)
            result = json.loads(rig.jobs.result_json(job_id))
            assert [warning["code"] for warning in result["warnings"]] == [code]
            assert result["score"] == RESULT["score"]
        assert rig.ended(rig.submit("finishes")) == ("succeeded", 1)
