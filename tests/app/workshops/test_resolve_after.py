from concurrent.futures import ThreadPoolExecutor

import pytest

from app.jobs.claims import Claim
from app.workshops.planning.solves import Solves
from fabsched.workshops import Definition
from tests.app.shopfloor import arrival, definition, minute


@pytest.fixture
def shop(backend, monkeypatch):
    """The workshop "w". Each call first sets the server's clock to a minute."""

    class Shop:
        def set_clock(self, at):
            monkeypatch.setattr("app.database.clock.now", lambda _: minute(at))

        def define(self, at, **fields):
            self.set_clock(at)
            backend.workshops.put("w", Definition(**definition(**fields)))

        def report(self, at, lot, dated=0):
            self.set_clock(at)
            backend.event_log.report("w", [arrival(lot, dated)])

        def firings(self, *minutes):
            """Those of these minutes at which a worker, just started, asks for a solve."""
            return [
                at for at in minutes if self.set_clock(at) or Solves(backend.database).fire_due()
            ]

    return Shop()


def test_a_burst_gets_one_solve_and_its_repeat_none(shop):
    shop.define(0, resolve_after=5)
    assert shop.firings(9) == []
    shop.report(10, "L1")
    shop.report(14, "L2")
    assert shop.firings(14.9, 14.99, 15, 20) == [14.99]
    shop.report(21, "L1")
    assert shop.firings(30) == []


def test_of_many_workers_one_fires_and_a_running_solve_is_followed(backend, shop):
    shop.define(0, resolve_after=0)
    shop.report(1, "L1")
    with ThreadPoolExecutor(4) as pool:
        fired = [pool.submit(Solves(backend.database).fire_due) for _ in range(4)]
    [first] = [job for future in fired for job in future.result()]
    assert backend.claims.take(Claim(first.id, "worker"))
    shop.report(2, "L2", dated=2)
    [second] = backend.solves.fire_due()
    assert (second.id != first.id, backend.solves.instant(second.id)) == (True, minute(2))


def test_cron_serves_waiting_events_and_keeps_its_times(shop):
    shop.define(1, resolve_after=5, cron="*/10 * * * *")
    shop.report(2, "L1")
    assert shop.firings(6, 7) == [7]
    shop.report(8, "L2")
    assert shop.firings(9, 10, 13, 20) == [10, 20]


def test_a_new_definition_counts_from_the_same_event(shop):
    shop.define(0, resolve_after=10**12)  # Beyond every calendar.
    shop.report(1, "L1")
    shop.define(2, resolve_after=3)
    shop.define(3, resolve_after=8)
    assert shop.firings(4, 8, 9) == [9]
    shop.report(10, "L2")
    shop.define(11)
    shop.report(12, "L3")
    assert shop.firings(30) == []


def test_a_clock_set_back_does_not_delay_the_solve(shop):
    shop.define(0, resolve_after=5)
    shop.report(480, "L1")
    assert shop.firings(3, 4, 485) == [3]


def test_an_event_dated_ahead_gets_a_solve_that_sees_it(shop):
    shop.define(0, resolve_after=1)
    shop.report(1, "L1", dated=30)
    assert shop.firings(2, 3) == [2]
    shop.report(10, "L2")
    assert shop.firings(11, 29, 31, 40) == [11, 31]


def test_the_solve_comes_while_a_one_off_job_runs(sqlite_service):
    path = sqlite_service.new_workshop(definition(resolve_after=0))
    with sqlite_service.running_job():
        sqlite_service.post(f"{path}/events", json=[arrival("L1")]).raise_for_status()
        assert sqlite_service.get(f"{path}/plan?after=0&wait=60").json()["version"] == 1
