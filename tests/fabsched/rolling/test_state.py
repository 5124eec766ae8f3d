import pytest

from tests.fabsched.rolling.shop import BAY, FURNACES, Shop, minute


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
