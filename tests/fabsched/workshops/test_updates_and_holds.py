import pytest

from fabsched.errors import InputError
from tests.fabsched.workshops.shop import BAY, Shop, minute


def arrived(**fields):
    return Shop().post(0, "lot_arrived", lot="L", family="a", **fields)


def test_an_update_changes_only_what_it_names_or_clears():
    shop = arrived(weight=2, due=minute(90).isoformat(), ready_at=minute(20).isoformat())
    shop.post(1, "lot_updated", lot="L", weight=5).post(2, "lot_updated", lot="L", clear=["due"])
    shop.post(3, "lot_updated", lot="L", family="b", clear=["weight", "ready_at"])
    lots = [shop.lots(at)["L"] for at in (1, 2, 3)]
    seen = [(lot.family, lot.weight, lot.due, lot.release) for lot in lots]
    assert seen == [("a", 5, 89, 19), ("a", 5, None, 18), ("b", 1, None, 0)]


def test_an_update_never_begins_a_visit():
    shop = arrived().post(1, "lot_started", lot="L", machine="m")
    shop.post(2, "lot_updated", lot="L", weight=9, processing_time=50)
    shop.post(2, "lot_updated", lot="unknown", family="a")
    assert (shop.lots(2), shop.available(2)["m"]) == ({}, 49)


def test_a_step_chooses_between_the_running_visit_and_the_next():
    shop = arrived(step="1").post(1, "lot_started", lot="L", machine="m")
    shop.post(2, "lot_arrived", lot="L", family="a", step="2", ready_at=minute(99).isoformat())
    shop.post(3, "lot_updated", lot="L", step="1", processing_time=50)
    shop.post(3, "lot_updated", lot="L", weight=4)
    waiting = shop.lots(3)["L"]
    assert (waiting.weight, waiting.processing_time, shop.available(3)["m"]) == (4, None, 48)


def test_a_held_lot_leaves_the_plan_and_comes_back_with_its_fields():
    shop = Shop(freeze=15, foresight=60).post(0, "lot_arrived", lot="L", family="a", weight=5)
    assert len(shop.solve(0).schedule) == 1
    shop.post(1, "lot_held", lot="L").post(2, "lot_arrived", lot="L", family="a")
    shop.post(3, "lot_updated", lot="L", processing_time=7).post(5, "lot_released", lot="L")
    assert (shop.solve(4).schedule, shop.plan.unscheduled) == ([], [])
    assert (shop.lots(5)["L"].weight, shop.lots(5)["L"].processing_time) == (5, 7)


def test_a_running_lot_runs_on_and_its_next_visit_is_not_held():
    shop = arrived().post(1, "lot_held", lot="L").post(2, "lot_started", lot="L", machine="m")
    shop.post(3, "lot_held", lot="L").post(32, "lot_finished", lot="L")
    shop.post(40, "lot_arrived", lot="L", family="a")
    assert (shop.available(4)["m"], list(shop.lots(40))) == (28, ["L"])


@pytest.mark.parametrize(
    ("down", "up", "is_up"),
    [(None, None, False), (1, 2, True), (2, 1, False), (None, -5, True), (0, None, False)],
)
def test_a_sequence_orders_the_events_of_one_instant(down, up, is_up):
    shop = Shop().post(1, "machine_down", machine="m", sequence=down)
    shop.post(1, "machine_up", machine="m", sequence=up)
    assert ("m" in shop.available(2)) == is_up


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"clear": ["family"]}, "/0/clear/0"),
        ({"clear": ["due", "weight"], "weight": 2}, "/0/clear/1"),
        ({"family": "z"}, "/0/family"),
        ({"machines": ["z"]}, "/0/machines/0"),
        ({"size": 2}, "/0/size"),
        ({"sequence": 1.5}, "/0/sequence"),
        ({"sequence": True}, "/0/sequence"),
    ],
)
def test_a_bad_update_is_refused_at_its_field(fields, pointer):
    with pytest.raises(InputError) as refusal:
        arrived().post(1, "lot_updated", lot="L", **fields)
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]


def test_with_foresight_a_lot_gains_no_priority_on_hold():
    shop = Shop(BAY | {"machines": BAY["machines"][:1]}, foresight=180)
    shop.post(0, "lot_arrived", lot="held", family="b").post(0, "lot_held", lot="held")
    shop.post(300, "lot_released", lot="held")
    shop.post(300, "lot_arrived", lot="hot", family="b", weight=10)
    assert [row.lot for row in shop.solve(300).schedule] == ["hot", "held"]
