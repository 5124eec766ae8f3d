from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from sqlalchemy import func, select, update

from app.database import schema as tables
from app.jobs.claims import Claim, ClaimLost
from app.jobs.endings import Solved
from app.jobs.tallies import read_totals
from app.workshops import deleting
from app.workshops.deleting import delete_workshop
from app.workshops.rows import NoSuchWorkshop, lock_workshop
from fabsched import Options
from fabsched.workshops import Definition
from fabsched.workshops.planning.what_if import WhatIf
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, minute
from tests.app.workshops.solving import SCHEDULE, solve, start
from worker.attempt import Attempt

WHAT_IF = WhatIf(at=minute(1), events=[], options=Options())
on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def define(backend, workshop_id="w"):
    backend.workshops.put(workshop_id, Definition(**definition(cron="* * * * *")))


def row_counts(backend):
    with backend.database.connect() as connection:
        return {
            name: connection.scalar(select(func.count()).select_from(table))
            for name, table in tables.metadata.tables.items()
            if table not in (tables.tallies, tables.audit_records)
        }


def test_nothing_of_it_is_left_but_its_share_of_the_totals(backend):
    define(backend, "other")
    backend.solves.request("other", minute(1))
    before = row_counts(backend)
    define(backend)
    backend.event_log.report("w", [arrival(f"L{n}") for n in range(300)])
    solve(backend, minute(1))
    start(backend, minute(2))
    backend.solves.request("w", minute(3))
    backend.what_ifs.submit("w", WHAT_IF)
    client = api_client(backend)
    response = client.delete("/v1/workshops/w")
    assert (response.status_code, response.content) == (204, b"")
    assert row_counts(backend) == before
    assert read_totals(backend.database)["ended:succeeded"] == 1
    assert client.delete("/v1/workshops/w").status_code == 404
    assert client.put("/v1/workshops/w", json=definition()).status_code == 201


def test_a_solve_under_way_is_no_plan_of_the_next_workshop(backend):
    define(backend)
    claim = start(backend, minute(1))
    assert delete_workshop(backend.database, "w") == [claim.job_id]
    define(backend)
    with pytest.raises(ClaimLost):
        backend.claims.release(claim, Solved(), SCHEDULE)
    assert backend.plans.plan_json("w") is None


@on_postgresql
@pytest.mark.parametrize(("store", "step"), [("jobs", "get"), ("solves", "situation")])
def test_a_worker_gives_up_a_job_that_goes_as_it_loads(backend, monkeypatch, store, step):
    define(backend)
    claim = Claim(backend.solves.request("w", minute(1))[0].id, "worker")
    read = getattr(getattr(backend, store), step)

    def after_deleting(*arguments):
        delete_workshop(backend.database, "w")
        define(backend)
        return read(*arguments)

    monkeypatch.setattr(getattr(backend, store), step, after_deleting)
    with pytest.raises(ClaimLost):
        Attempt(backend, claim).run()


@on_postgresql
def test_it_gives_way_to_a_worker_that_holds_a_job(backend, monkeypatch):
    define(backend)
    start(backend, minute(1))
    with ThreadPoolExecutor() as pool, backend.database.connect() as worker:
        worker.execute(update(tables.jobs).values(tries=1))
        with monkeypatch.context() as patch:
            patch.setattr(deleting, "PATIENCE", 0.1)
            assert api_client(backend).delete("/v1/workshops/w").status_code == 503
        deletion = pool.submit(delete_workshop, backend.database, "w")
        with pytest.raises(TimeoutError):
            deletion.result(0.2)
        assert lock_workshop(worker, "w")
        worker.commit()
        assert len(deletion.result()) == 1


def test_racing_requests_leave_no_job_behind(backend):
    def solve_once():
        claim = Claim(backend.solves.request("w", minute(1))[0].id, "worker")
        if backend.claims.take(claim):
            backend.claims.release(claim, Solved(), SCHEDULE)
            return "solved"
        return None

    def attempted(action):
        with suppress(NoSuchWorkshop, ClaimLost):
            return action()

    def delete():
        delete_workshop(backend.database, "w")
        return "deleted"

    others = [solve_once, lambda: backend.what_ifs.submit("w", WHAT_IF), backend.solves.fire_due]
    empty, solved = row_counts(backend), 0
    with ThreadPoolExecutor(6) as pool:
        for number in range(8):
            define(backend)
            outcomes = list(pool.map(attempted, [*others * number, delete, *others, delete]))
            solved += outcomes.count("solved")
            assert outcomes.count("deleted") == 1
            assert row_counts(backend) == empty
    assert read_totals(backend.database)["ended:succeeded"] == solved
