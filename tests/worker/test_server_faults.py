"""Real workers with rigged solvers, whose servers are pooled, read-only or hung."""

from contextlib import ExitStack, closing, contextmanager
from urllib.parse import unquote, urlsplit

import psutil
import pytest
from sqlalchemy import select

from app.database.migrate import LOCKS, migrate
from app.database.schema import jobs
from app.launch.embedded import embedded_queue
from app.settings import Settings
from tests.app.harness import eventually, is_alive
from tests.support.postgres import administer, pgbouncer, relayed
from tests.support.relay import Relay
from tests.worker.rig import SHORT_LIMIT, Rig


@pytest.fixture
def url(new_postgres_url):
    return new_postgres_url()


@pytest.fixture
def rigged(tmp_path):
    with embedded_queue() as own_redis_url:

        @contextmanager
        def rig_on(database_url, redis_url=own_redis_url):
            settings = Settings(
                database_url=database_url, redis_url=redis_url, overrun_grace_seconds=0
            )
            with closing(Rig(settings, tmp_path)) as rig:
                migrate(rig.database)
                yield rig

        rig_on.redis_socket = unquote(urlsplit(own_redis_url).path)
        yield rig_on


def has_blocked_query(rig):
    with rig.database.connect() as connection:
        return connection.exec_driver_sql(
            "SELECT count(*) FROM pg_stat_activity "
            "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        ).scalar()


def test_jobs_run_behind_pgbouncer(url, rigged):
    with pgbouncer(url) as pooled, rigged(pooled) as rig, rig.worker() as (_, log):
        for job_id in [rig.submit("finishes") for _ in range(8)]:
            assert rig.ended(job_id) == ("succeeded", 1)
        assert "Traceback" not in log.read_text()


def test_a_worker_outlasts_a_read_only_database(url, rigged):
    with rigged(url) as rig:
        job_id = rig.submit("finishes")
        administer(url, "ALTER DATABASE {database} SET default_transaction_read_only = on")
        with rig.worker() as (_, log):
            eventually(lambda: log.read_text().count("read-only transaction") >= 2, 60)
            administer(url, "ALTER DATABASE {database} RESET default_transaction_read_only")
            assert rig.ended(job_id) == ("succeeded", 1)
            assert "Traceback" not in log.read_text()


@pytest.mark.parametrize("lock", ["LOCK workers", LOCKS["postgresql"]], ids=["chores", "start"])
def test_sigterm_inside_a_query_stops_the_worker(url, rigged, lock):
    with rigged(url) as rig, rig.database.connect() as blocker:
        blocker.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        blocker.exec_driver_sql(lock)
        with rig.worker() as (process, _):
            eventually(lambda: has_blocked_query(rig), 60)
            process.terminate()
            blocker.rollback()
            assert process.wait(30) == 0


def test_leases_and_the_watchdog_go_on_while_servers_hang(url, rigged):
    with ExitStack() as stack:
        queue_link = stack.enter_context(Relay(rigged.redis_socket))
        database_link, url = stack.enter_context(relayed(url))
        rig = stack.enter_context(rigged(url, f"redis://127.0.0.1:{queue_link.port}"))
        process, _ = stack.enter_context(rig.worker())

        def frozen_job(time_limit):
            job_id = rig.submit("freezes", time_limit)
            eventually(lambda: rig.is_frozen(job_id), 60)
            return job_id

        def lease():
            with rig.database.connect() as connection:
                return connection.execute(select(jobs.c.lease_expires_at)).scalar_one()

        job_id = frozen_job(3600)
        with queue_link.frozen():
            assert queue_link.has_held_data.wait(30)
            earlier = lease()
            eventually(lambda: lease() > earlier, 15)
            rig.jobs.cancel(job_id)
            eventually(lambda: rig.jobs.get(job_id).status == "cancelled", 15)

        job_id = frozen_job(SHORT_LIMIT)
        [horse] = [p for lane in psutil.Process(process.pid).children() for p in lane.children()]
        with queue_link.frozen(), database_link.frozen():
            eventually(lambda: not is_alive(horse), 15)
        assert rig.ended(job_id) == ("succeeded", 1)
