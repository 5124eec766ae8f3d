import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from sqlalchemy import update

from app.database.schema import workshops
from app.jobs.endings import Crashed, Overran, Solved
from fabsched.workshops import Definition
from tests.app.shopfloor import definition, minute
from tests.app.workshops.solving import SCHEDULE, start

YEARLY = Definition(**definition(cron="0 6 1 1 *", timezone="Asia/Tokyo"))


@pytest.fixture(autouse=True)
def workshop(backend):
    backend.workshops.put("w", YEARLY)


def started(backend, at):
    return start(backend, minute(at))


def test_requests_share_the_waiting_solve_at_the_latest_instant(backend):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(backend.solves.request, "wwww", map(minute, [2, 9, 4, 1])))
    [job_id] = {job.id for job, _ in answers}
    assert backend.solves.situation(job_id, "w").at == minute(9)


@pytest.mark.parametrize("older_at", [3, 5])
def test_an_older_solve_that_ends_late_leaves_the_plan(backend, older_at):
    older, newer = started(backend, older_at), started(backend, 5)
    for claim in (newer, older):
        backend.claims.release(claim, Solved(), SCHEDULE)
    [plan] = backend.plans.page("w", limit=9, before=None).items
    assert plan.at == minute(5)
    [warning] = json.loads(backend.jobs.result_json(older.job_id))["warnings"]
    assert warning["code"] == "superseded"


def test_a_solve_ended_by_the_watchdog_is_a_plan_and_a_cancelled_one_is_not(backend):
    backend.claims.release(started(backend, 1), Overran.time(), SCHEDULE)
    cancelled = started(backend, 2)
    backend.jobs.cancel(cancelled.job_id)
    backend.claims.release(cancelled, Solved(), SCHEDULE)
    assert json.loads(backend.plans.plan_json("w"))["version"] == 1


def test_a_crashed_solve_gives_way_to_the_one_that_waits(backend):
    crashed = started(backend, 8)
    waiting, _ = backend.solves.request("w", minute(6))
    backend.claims.release(crashed, Crashed("test"))
    assert backend.jobs.queued() == [waiting.id]
    assert backend.solves.situation(waiting.id, "w").at == minute(8)


def test_cron_fires_once_after_years_of_downtime_however_many_workers_look(backend):
    assert backend.solves.fire_due() == []
    with backend.database.begin() as connection:
        connection.execute(update(workshops).values(next_solve_at=datetime(2020, 1, 1, tzinfo=UTC)))
    backend.workshops.put("w", YEARLY)
    with ThreadPoolExecutor(4) as pool:
        fired = [pool.submit(backend.solves.fire_due) for _ in range(8)]
    assert sum(len(jobs.result()) for jobs in fired) == 1
    following = backend.workshops.detail("w").next_solve_at
    assert following > datetime.now(UTC)
    assert f"{following:%m-%d %H:%M}" == "12-31 21:00"


def test_a_put_without_cron_stops_it(backend):
    detail, _ = backend.workshops.put("w", Definition(**definition()))
    assert detail.next_solve_at is None
