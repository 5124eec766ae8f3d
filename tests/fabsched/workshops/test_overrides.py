"""What a person sets on a lot outlasts the MES's snapshots."""

import pytest

from fabsched import InputError
from tests.fabsched.workshops.shop import Shop, minute

WAITING = {"lot": "x", "family": "a", "weight": 2}
RUNNING = WAITING | {"state": "running", "machine": "m"}


@pytest.fixture
def shop():
    shop = Shop().post(0, "snapshot", lots=[WAITING])
    shop.post(1, "lot_held", lot="x", override=True)
    return shop.post(1, "lot_updated", lot="x", weight=9, override=True)


def seen(shop, at):
    [lot] = shop.sections(at)["lots"]
    return lot["state"], lot.get("weight"), lot.get("overrides")


def test_neither_a_snapshot_nor_a_repeated_arrival_undoes_an_override(shop):
    shop.post(2, "snapshot", lots=[WAITING | {"machines": ["n"]}]).post(3, "lot_arrived", **WAITING)
    assert seen(shop, 3) == ("held", 9, ["held", "weight"])
    assert shop.sections(3)["lots"][0]["machines"] == ["n"]


def test_a_snapshot_undoes_a_change_that_is_no_override():
    shop = Shop().post(0, "lot_arrived", **WAITING).post(1, "lot_held", lot="x")
    shop.post(1, "lot_updated", lot="x", weight=9).post(2, "snapshot", lots=[WAITING])
    assert seen(shop, 2) == ("waiting", 2, None)


@pytest.mark.parametrize(
    ("type", "fields", "right"),
    [
        ("lot_released", {"lot": "x"}, ("waiting", 9, ["weight"])),
        ("lot_updated", {"lot": "x", "clear": ["weight"]}, ("held", 2, ["held"])),
        ("lot_updated", {"lot": "x", "clear": ["weight"], "override": True}, ("held", 2, ["held"])),
        ("lot_updated", {"lot": "x", "weight": 5}, ("held", 2, ["held"])),
        ("lot_removed", {"lot": "x"}, ("waiting", 2, None)),
        ("snapshot", {"lots": []}, ("waiting", 2, None)),
        ("snapshot", {"lots": [WAITING | {"overrides": []}]}, ("waiting", 2, None)),
    ],
)
def test_what_ends_an_override(shop, type, fields, right):
    assert seen(shop.post(2, type, **fields).post(3, "snapshot", lots=[WAITING]), 3) == right


def test_a_start_ends_the_hold_and_keeps_the_fields(shop):
    shop.post(3, "snapshot", lots=[RUNNING]).post(4, "snapshot", lots=[RUNNING])
    assert seen(shop, 3) == seen(shop, 4) == ("running", 9, ["weight"])
    assert seen(shop.post(2, "lot_started", lot="x", machine="m"), 2) == ("running", 9, ["weight"])


def test_the_next_visit_has_no_overrides(shop):
    shop.post(2, "snapshot", lots=[RUNNING]).post(40, "snapshot", lots=[WAITING])
    assert seen(shop, 40) == ("waiting", 2, None)


def test_any_field_can_be_overridden_and_the_state_carries_that_to_another_workshop(shop):
    later = minute(50).isoformat()
    shop.post(2, "lot_updated", lot="x", family="b", ready_at=later, due=later, override=True)
    copy = Shop().post(3, "snapshot", **shop.sections(3))
    for one in (shop, copy):
        one.post(4, "snapshot", lots=[WAITING | {"release": 1}])
    assert copy.sections(4)["lots"] == shop.sections(4)["lots"] == shop.sections(3)["lots"]


def test_a_snapshot_cannot_override_the_hold_of_a_lot_that_is_not_held():
    with pytest.raises(InputError, match="has a hold, and this lot is waiting"):
        Shop().post(0, "snapshot", lots=[WAITING | {"overrides": ["held"]}])
