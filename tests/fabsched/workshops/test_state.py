import pytest

from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute


@pytest.mark.parametrize("instance", [BAY, FURNACES])
def test_a_running_lot_holds_its_machine_until_due_and_an_overdue_one_ends_now(instance):
    shop = Shop(instance).post(0, "lot_arrived", lot="x", family="a", processing_time=40)
    shop.post(5, "lot_started", lot="x", machine="m")
    assert (shop.lots(15), shop.available(15)["m"], shop.available(60)["m"]) == ({}, 30, 0)
    assert shop.post(20, "lot_finished", lot="x").available(20)["m"] == 0


def test_a_down_machine_is_out_until_it_is_up_or_due():
    shop = Shop().post(1, "machine_down", machine="m")
    shop.post(1, "machine_down", machine="n", until=minute(50).isoformat())
    assert shop.available(10) == {"n": 40}
    assert [warning.code for warning in shop.solve(10).warnings] == ["machine_down"]
    assert shop.post(20, "machine_up", machine="m").available(60) == {"m": 0, "n": 0}


def test_an_arrival_updates_a_waiting_lot_and_brings_a_finished_one_back():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a", weight=3, ready_at=str(minute(30)))
    assert shop.lots(10)["x"].release == 20
    updated = shop.post(11, "lot_arrived", lot="x", family="b").lots(11)["x"]
    assert (updated.family, updated.weight, updated.release) == ("b", 3, 0)
    shop.post(12, "lot_started", lot="x", machine="m").post(30, "lot_finished", lot="x")
    assert shop.post(30, "lot_arrived", lot="x", family="a").lots(30)["x"].weight == 1


@pytest.mark.parametrize("steps", [({"step": 1}, {"step": 2}), ({}, {})])
def test_the_finish_of_one_visit_does_not_end_the_next(steps):
    first, second = steps
    shop = Shop().post(0, "lot_started", lot="x", machine="m", family="a", **first)
    shop.post(29, "lot_arrived", lot="x", family="b", **second)
    assert list(shop.post(31, "lot_finished", lot="x", **first).lots(40)) == ["x"]


def test_news_of_a_weight_leaves_a_lot_on_its_way():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a", ready_at=str(minute(100)))
    assert shop.post(1, "lot_arrived", lot="x", family="a", weight=5).lots(1)["x"].release == 99


def test_a_lot_that_arrives_again_leaves_its_broken_machine():
    shop = Shop().post(0, "lot_started", lot="x", machine="m", family="a")
    shop.post(4, "machine_down", machine="m").post(8, "machine_up", machine="m")
    shop.post(5, "lot_arrived", lot="x", family="a", ready_at=str(minute(6)))
    assert (shop.lots(8)["x"].release, shop.available(8)["m"]) == (0, 0)


@pytest.mark.parametrize("instance", [BAY, FURNACES])
@pytest.mark.parametrize("start", [{}, {"family": "a"}, {"step": 1}, {"family": "a", "step": 1}])
@pytest.mark.parametrize("arrival", [{}, {"step": 1}])
@pytest.mark.parametrize("seconds", [2, 10])
def test_a_start_just_before_its_arrival_is_one_visit(instance, start, arrival, seconds):
    skewed, tidy = Shop(instance), Shop(instance)
    for shop, at in ((skewed, 10 + seconds / 60), (tidy, 9)):
        shop.post(10, "lot_started", lot="x", machine="m", **start)
        shop.post(at, "lot_arrived", lot="x", family="a", processing_time=40, **arrival)
    assert (skewed.lots(20), skewed.available(20)["m"]) == ({}, 30)
    assert skewed.instance(20) == tidy.instance(20)
    assert skewed.post(50, "lot_finished", lot="x").lots(51) == {}
    assert list(skewed.post(52, "lot_arrived", lot="x", family="a").lots(52)) == ["x"]


@pytest.mark.parametrize(
    ("seconds", "arrival"),
    [(11, {}), (2, {"step": 2}), (2, {"family": "b"}), (2, {"ready_at": str(minute(60))})],
)
def test_another_visit_is_not_taken_for_a_late_arrival(seconds, arrival):
    shop = Shop().post(10, "lot_started", lot="x", machine="m", family="a", step=1)
    shop.post(10 + seconds / 60, "lot_arrived", lot="x", **{"family": "a", **arrival})
    assert list(shop.lots(11)) == ["x"]


def test_a_start_that_had_its_arrival_waits_for_no_other():
    shop = Shop().post(9, "lot_arrived", lot="x", family="a")
    shop.post(10, "lot_started", lot="x", machine="m").post(
        10.1, "lot_arrived", lot="x", family="a"
    )
    assert list(shop.lots(11)) == ["x"]


@pytest.mark.parametrize("instance", [BAY, FURNACES])
@pytest.mark.parametrize(
    ("reports", "at", "free_at"),
    [
        ([(5, 65)], 10, 90),
        ([(5, 65)], 70, 90),
        ([(5, 65), (20, "up")], 21, 45),
        ([(5, 65), (80, "up")], 81, 90),
        ([(5, None), (50, "up"), (55, "up")], 56, 75),
        ([(5, 65), (20, 65), (30, 100)], 31, 125),
        ([(5, None), (20, 40)], 21, 65),
        ([(5, 15), (20, 40)], 21, 60),
        ([(35, 65)], 40, 65),
    ],
)
def test_interrupted_lots_resume_after_the_repair(instance, reports, at, free_at):
    shop = Shop(instance)
    for lot in "xy":
        shop.post(0, "lot_started", lot=lot, machine="m", family="a")
    for when, until in reports:
        if until == "up":
            shop.post(when, "machine_up", machine="m")
        else:
            shop.post(when, "machine_down", machine="m", until=until and str(minute(until)))
    assert shop.available(at) == {"m": free_at - at, "n": 0}


def test_an_outage_does_not_delay_a_lot_that_started_in_it():
    shop = Shop().post(0, "machine_down", machine="m")
    shop.post(10, "lot_started", lot="x", machine="m", family="a").post(
        20, "machine_up", machine="m"
    )
    assert shop.available(20)["m"] == 20


def test_repeated_late_arrivals_and_an_announced_release_leave_no_ghost():
    shop = Shop().post(0, "lot_arrived", lot="G", family="a", release=30)
    for lot in "GH":
        shop.post(10, "lot_started", lot=lot, family="a", machine="m")
        for seconds in (2, 3):
            shop.post(10 + seconds / 60, "lot_arrived", lot=lot, family="a")
        shop.post(40, "lot_finished", lot=lot)
    assert shop.lots(50) == {}


def test_a_start_stamped_just_after_a_breakdown_keeps_its_work():
    shop = Shop().post(5, "machine_down", machine="m", until=minute(65))
    shop.post(5.1, "lot_started", lot="L", family="a", machine="m")
    assert shop.available(10)["m"] == 85
