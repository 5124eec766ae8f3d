import pytest
from sqlalchemy import update

from app.database.schema import jobs as job_rows
from app.workshops import store as workshops
from fabsched.workshops import Definition
from tests.app.shopfloor import arrival, definition, minute
from tests.app.workshops.solving import solve

FAST = 8 * 60
CRON = {"cron": "*/10 * * * *"}


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(minutes):
        monkeypatch.setattr("app.database.clock.now", lambda _: minute(minutes))

    return set_to


def fired(backend):
    return [backend.solves.instant(job.id) for job in backend.solves.fire_due()]


def test_cron_goes_on_after_a_fast_clock_is_corrected(backend, set_clock):
    set_clock(1)
    backend.workshops.put("w", Definition(**definition(**CRON)))
    set_clock(FAST)
    solve(backend, minute(FAST))
    assert (fired(backend), fired(backend)) == ([minute(FAST)], [])
    set_clock(3)
    assert fired(backend) == []
    set_clock(10)
    assert fired(backend) == [minute(10)]
    assert solve(backend, minute(10)) == minute(10)


def test_a_small_step_back_does_not_fire_twice(backend, set_clock):
    set_clock(1)
    backend.workshops.put("w", Definition(**definition(**CRON)))
    firings = []
    for minutes in (10, 9.95, 10.01):
        set_clock(minutes)
        firings += fired(backend)
    assert firings == [minute(10)]


@pytest.mark.parametrize("fields", [CRON, {}])
def test_an_origin_taken_from_a_fast_clock_is_set_back(backend, set_clock, fields):
    document = definition(**fields)
    del document["instance"]["origin"]
    set_clock(FAST)
    backend.workshops.put("w", Definition(**document))
    set_clock(3)
    backend.solves.fire_due()
    workshop = backend.workshops.get("w")
    assert workshop.origin == workshop.baselines["m1"].pairs["a"].at == minute(3)
    assert backend.event_log.report("w", [arrival("L1", 4)]).accepted == 1
    assert backend.workshops.detail("w").next_solve_at == (minute(10) if fields else None)


def test_an_origin_that_the_client_put_ahead_stays(backend, set_clock):
    set_clock(FAST)
    backend.workshops.put("w", Definition(**definition(**CRON)))
    set_clock(-60)
    backend.solves.fire_due()
    detail = backend.workshops.detail("w")
    assert (detail.origin, detail.next_solve_at) == (minute(0), minute(10))


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
@pytest.mark.parametrize("locked", ["workshop", "waiting solve"])
def test_firing_skips_what_is_locked_and_comes_back_to_it(backend, set_clock, locked):
    set_clock(1)
    for name in ("held", "free"):
        backend.workshops.put(name, Definition(**definition(**CRON)))
    backend.solves.request("held", minute(1))
    set_clock(10)
    with backend.database.begin() as holder:
        if locked == "workshop":
            workshops.lock_workshop(holder, "held")
        else:
            holder.execute(update(job_rows).values(tries=0))
        assert [job.workshop for job in backend.solves.fire_due()] == ["free"]
    assert [job.workshop for job in backend.solves.fire_due()] == ["held"]
