"""Plans and dispatch lists that keep the lots still to come in mind."""

from datetime import timedelta
from itertools import chain, repeat

import pytest

import fabsched
from fabsched.api.request import problem_of
from fabsched.rollout.choosing import first_loads
from fabsched.rollout.forecast import Forecast
from fabsched.run.run import Run
from fabsched.workshops.floor.dispatch import Dispatcher, PlannedRows
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute

HOUR = timedelta(hours=1)
TUBE = FURNACES | {
    "families": [{"id": "a", "processing_time": 240}],
    "machines": [{"id": "m", "capacity": 20}],
}


def with_throughput(shop, every, until, family="a", notice=0):
    """Lots pass through at this interval, and leave the machines as they were."""
    for at in range(notice + every, until + 1, every):
        lot = {"lot": f"{family}{at}", "family": family}
        shop.post(at - notice - 0.5, "lot_arrived", ready_at=minute(at - 0.5), **lot)
        shop.post(at, "lot_finished", **lot)
    return shop


def start_now(shop, at):
    plan = shop.plan and PlannedRows.model_validate(shop.plan, from_attributes=True)
    items = Dispatcher(shop.workshop, shop.state(minute(at)), plan).at(minute(at)).items
    return {item.machine: item.start_now for item in items if item.start_now}


def test_the_state_knows_the_last_days_rates_and_notice():
    shop = with_throughput(Shop(), every=600, until=2400, family="b")
    with_throughput(shop, every=120, until=6 * 1440, notice=30)
    throughput = shop.state(None).throughput
    assert throughput.rates(minute(6 * 1440), HOUR) == {"a": pytest.approx(0.5, rel=0.05)}
    assert throughput.notice() == timedelta(minutes=30)


def test_a_backlog_and_lots_that_are_removed_make_no_throughput():
    shop = Shop().post(0, "snapshot", lots=[{"lot": n, "family": "a"} for n in range(50)])
    assert shop.post(1, "lot_removed", lot=0).state(None).throughput.rates(minute(1), HOUR) == {}


@pytest.mark.parametrize(("every", "lots", "start"), [(20, 1, 15), (20, 20, 0), (2000, 1, 0)])
def test_a_furnace_waits_to_be_filled_only_if_lots_are_likely_to_come(every, lots, start):
    shop = with_throughput(Shop(TUBE, foresight=180), every, until=every * 12)
    now = every * 12 + 1
    for lot in range(lots):
        shop.post(now, "lot_arrived", lot=lot, family="a")
    assert {row.start for row in shop.solve(now).schedule} == {start}
    assert bool(start_now(shop, now)) == (start == 0)
    assert len(start_now(shop, now + start)["m"]) == lots


def test_a_furnace_does_not_wait_past_a_queue_time():
    shop = with_throughput(Shop(TUBE, foresight=180), 20, until=240)
    shop.post(241, "lot_arrived", lot="L", family="a", start_by=minute(250))
    assert [row.start for row in shop.solve(241).schedule] == [0]


def test_a_lot_is_left_to_the_machine_that_coming_lots_do_not_need():
    families = [{"id": name, "processing_time": 30} for name in "ab"]
    machines = [{"id": "m", "qualifications": ["a", "b"]}, {"id": "n", "qualifications": ["a"]}]
    bay = BAY | {"families": families, "machines": machines}
    shop = with_throughput(Shop(bay, foresight=180), 40, until=400, family="b")
    shop.post(401, "lot_arrived", lot="L", family="a")
    assert start_now(shop, 401) == {"n": ["L"]}
    assert [(row.machine, row.start) for row in shop.solve(401).schedule] == [("n", 0)]


@pytest.mark.parametrize("objective", [None, ["disqualifications", "completion_time"]])
@pytest.mark.parametrize("threshold", [170, 200])
def test_no_lot_is_put_off_to_renew_a_qualification_later(objective, threshold):
    family = {"id": "a", "processing_time": 30, "max_idle_time": threshold, "qual_run_time": 30}
    machines = [{"id": name, "qualifications": ["a"]} for name in "mn"]
    options = {"iterations": 100, "threads": 1, "objective": objective}
    shop = Shop(BAY | {"families": [family], "machines": machines}, foresight=180, options=options)
    assert shop.post(0, "lot_arrived", lot="L", family="a").solve(0).schedule[0].start == 0


def test_no_known_lot_breaks_its_queue_time_for_the_sake_of_later_ones():
    shop = with_throughput(Shop(BAY | {"machines": BAY["machines"][:1]}, foresight=180), 25, 50)
    shop.post(51, "lot_arrived", lot="hot", family="a", weight=1000)
    shop.post(51, "lot_arrived", lot="low", family="b", start_by=minute(60))
    shop.post(51, "lot_arrived", lot="usual", family="a", weight=1000)
    plan = shop.solve(51)
    assert fabsched.check(shop.instance(51), plan.schedule).metrics.queue_time_breaches == 0


def chosen_loads(instance, should_stop=lambda: False):
    request = fabsched.Request.model_validate({"instance": instance})
    run = Run(problem_of(request), request.options)
    forecast = Forecast(180, 0, {}, 0, {}, {}, may_price=True)
    return first_loads(run, forecast, [], [], should_stop).schedule


def test_a_stop_is_heeded_in_the_middle_of_a_choice():
    bay = BAY | {"machines": BAY["machines"][:1], "lots": [{"id": f, "family": f} for f in "ab"]}
    assert chosen_loads(bay)
    assert not chosen_loads(bay, chain([False], repeat(True)).__next__)


def test_a_future_that_takes_too_much_work_is_given_up():
    furnaces = FURNACES | {
        "families": [{"id": "a", "processing_time": 30, "min_batch_size": 390}],
        "machines": [{"id": n, "capacity": 400} for n in range(200)],
    }
    lots = [{"id": n, "family": "a", "release": n // 20} for n in range(400)]
    assert not chosen_loads(furnaces | {"lots": lots})
    assert chosen_loads(furnaces | {"lots": lots, "machines": furnaces["machines"][:1]})
