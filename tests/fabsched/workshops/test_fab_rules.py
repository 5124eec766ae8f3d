import random

import pytest

import fabsched
from fabsched import InputError
from fabsched.workshops import Conflict
from fabsched.workshops.planning.stability import stabilised
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute

NEVER = "9999-12-31T00:00:00Z"
BATCHES = FURNACES | {
    "families": [{"id": "a", "processing_time": 30, "min_batch_size": 2, "max_batch_wait": 90}],
    "machines": [{"id": "m", "capacity": 2}, {"id": "n", "capacity": 2}],
}


def at(number):
    return minute(number).isoformat()


def with_m(area=BAY, **fields):
    return area | {"machines": [area["machines"][0] | fields, area["machines"][1]]}


def windows(shop, now):
    return [(w.start, w.end) for w in shop.instance(now).machines[0].downtime]


def starts(plan):
    return {row.lot: row.start for row in plan.schedule}


@pytest.mark.parametrize("origin", [at(0), None])
def test_downtime_counts_from_the_origin_as_numbers_or_local_instants(origin):
    downtime = [{"start": 20, "end": 30}, {"start": "2026-03-02T08:00", "end": at(90)}]
    shop = Shop(with_m(downtime=downtime) | {"origin": origin}, timezone="Europe/Paris")
    assert (windows(shop, 10), windows(shop, 70)) == ([(10, 20), (50, 80)], [(-10, 20)])


def test_a_put_replaces_planned_windows_only_if_it_changes_them():
    area = with_m(downtime=[{"start": at(20), "end": at(30)}])
    shop = Shop(area)
    shop.post(0, "downtime_planned", machine="m", windows=[{"start": at(40), "end": at(50)}])
    shop.put(area | {"origin": at(1)}, now=1)
    assert windows(shop, 10) == [(30, 40)]
    shop.put(with_m(downtime=[{"start": 60, "end": 70}]), now=2)
    assert windows(shop, 10) == [(50, 60)]
    assert windows(shop.post(3, "downtime_planned", machine="m", windows=[]), 10) == []


def test_a_machine_defined_as_down_is_there_only_if_named_or_back():
    shop = Shop(with_m(down=True))
    shop.post(1, "lot_arrived", lot="L", family="a", machines=["m"])
    shop.post(2, "machine_up", machine="m")
    seen = [{m.id: m.down for m in shop.instance(now).machines} for now in range(3)]
    assert seen == [{"n": False}, {"m": True, "n": False}, {"m": False, "n": False}]
    with pytest.raises(Conflict):
        shop.put(BAY | {"machines": BAY["machines"][1:]})


@pytest.mark.parametrize(
    ("act", "pointer"),
    [
        (lambda: Shop(BAY | {"timezone": "Asia/Taipei"}, timezone="UTC"), "/instance/timezone"),
        (lambda: Shop(BAY | {"horizon": at(60)}), "/instance/horizon"),
        (
            lambda: Shop(with_m(downtime=[{"start": at(9), "end": at(1)}]) | {"origin": None}),
            "/instance/machines/0/downtime/0/end",
        ),
        (lambda: Shop().post(0, "lot_arrived", lot=1, family="a", machines=["x"]), "/0/machines/0"),
        (
            lambda: Shop().post(
                0, "downtime_planned", machine="m", windows=[{"start": at(9), "end": at(1)}]
            ),
            "/0/windows/0/end",
        ),
    ],
)
def test_bad_input_gets_a_pointer(act, pointer):
    with pytest.raises(InputError) as caught:
        act()
    assert caught.value.errors[0].pointer == pointer


def test_a_batch_wait_counts_from_when_the_lot_was_ready():
    shop = Shop(BATCHES).post(0, "lot_arrived", lot="L", family="a", ready_at=at(500))
    shop.post(10, "lot_arrived", lot="L", family="a").post(20, "lot_arrived", lot="L", family="a")
    assert [starts(shop.solve(now)) for now in (30, 200)] == [{"L": 70}, {"L": 0}]


def test_far_dates_stop_no_solve_and_break_no_rule():
    shop = Shop(with_m(BATCHES, downtime=[{"start": 10, "end": NEVER}]))
    shop.post(0, "lot_arrived", lot="A", family="a", machines=["m"], due=NEVER, start_by=NEVER)
    shop.post(0, "lot_arrived", lot="B", family="a", short_batch_from=NEVER)
    assert starts(shop.solve(1)) == {}
    shop.post(2, "lot_arrived", lot="C", family="a", due="1970-01-01T00:00:00Z")
    assert starts(shop.solve(2)) == {"B": 0, "C": 0}


def test_a_frozen_batch_that_loses_a_lot_waits_for_its_time_out():
    shop = Shop(BATCHES, freeze=15)
    shop.post(0, "lot_arrived", lot="A", family="a").post(0, "lot_arrived", lot="B", family="a")
    shop.solve(0)
    [row] = shop.post(1, "lot_removed", lot="B").solve(1).schedule
    assert (row.start, row.frozen) == (89, None)


def test_a_frozen_lot_leaves_a_machine_that_gets_downtime():
    shop = Shop(freeze=15).post(0, "lot_arrived", lot="A", family="a")
    first = shop.solve(0).schedule[0].machine
    shop.post(1, "downtime_planned", machine=first, windows=[{"start": at(9), "end": at(90)}])
    assert shop.solve(1).schedule[0].machine != first


@pytest.mark.parametrize("area", [BAY, BATCHES])
def test_swaps_keep_rows_true(area):
    rng, swapped = random.Random(0), 0
    for _ in range(20):
        lots = [
            {
                "id": n,
                "family": "a",
                "release": rng.choice([0, 30, 60, rng.randint(1, 200)]),
                "due": rng.choice([None, 40, 300]),
                "machines": rng.choice([None, None, None, ["m"]]),
            }
            for n in range(9)
        ]
        instance = fabsched.Request(instance=area | {"lots": lots}).instance
        result = fabsched.solve(instance, {"method": "search", "iterations": 2000, "threads": 1})
        carried = [{"lot": str(n), "machine": rng.choice("mn"), "start": -n} for n in range(9)]
        rows = stabilised(result, instance, carried).schedule
        verdict = fabsched.check(instance, rows)
        assert (verdict.violations, verdict.metrics) == ([], result.metrics)
        for row in rows:
            lot = instance.lots[int(row.lot)]
            assert (row.waited_for == "release") == (row.start == lot.release)
            assert row.tardiness == (lot.due and max(row.end - lot.due, 0))
        swapped += rows != result.schedule
    assert swapped
