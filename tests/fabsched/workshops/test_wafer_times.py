"""A lot's wafers in a standing workshop."""

import pytest

from fabsched.workshops.floor.dispatch import Dispatcher
from fabsched.workshops.floor.timing import end_of
from fabsched.workshops.fold.records import ClosedVisit
from tests.fabsched.exports.feed import Feed
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute

FAMILIES = [{"id": "a", "processing_time": 5, "time_per_wafer": 1}]
MACHINES = [
    {"id": "m", "qualifications": ["a"]},
    {"id": "n", "qualifications": [{"family": "a", "time_per_wafer": 2}]},
]
TIMED = BAY | {"families": FAMILIES, "machines": MACHINES}


def running(instance, machine="m"):
    shop = Shop(instance).post(0, "lot_arrived", lot="x", family="a", wafers=3)
    return shop.post(0, "lot_started", lot="x", machine=machine)


@pytest.mark.parametrize("instance", [TIMED, FURNACES | {"families": FAMILIES}])
def test_a_running_lot_ends_by_its_wafers(instance):
    shop = running(instance)
    assert shop.available(0)["m"] == 8
    assert shop.post(1, "lot_updated", lot="x", wafers=10).available(1)["m"] == 14
    assert shop.post(2, "lot_updated", lot="x", clear=["wafers"]).available(2)["m"] == 28


def test_a_running_batch_ends_with_its_longest_lot():
    shop = Shop(FURNACES | {"families": FAMILIES})
    for lot, wafers, machine in (("long", 10, "m"), ("short", 3, "m"), ("apart", 3, "n")):
        shop.post(0, "lot_arrived", lot=lot, family="a", wafers=wafers)
        shop.post(0, "lot_started", lot=lot, machine=machine)
    ends = {v.lot: v.at for v in shop.post(60, "snapshot", lots=[]).records(ClosedVisit)}
    assert ends == {"long": minute(15), "short": minute(15), "apart": minute(8)}


def test_a_machine_has_its_own_time_per_wafer():
    assert running(TIMED, "n").available(0)["n"] == 11
    shop = Shop(TIMED).post(0, "lot_arrived", lot="x", family="a", wafers=3, machines=["n"])
    [pair] = shop.instance(0).machines[1].qualifications
    assert (pair.time_per_wafer, shop.lots(0)["x"].wafers) == (2, 3)


def test_a_snapshot_that_omits_a_running_lots_wafers_does_not_move_its_end():
    entry = {"lot": "x", "family": "a", "state": "running", "machine": "m"}
    shop = running(TIMED).post(1, "snapshot", lots=[entry])
    state = shop.state(minute(1))
    assert end_of(shop.workshop, state, state.running["x"], minute(1)) == (minute(0), 8)


def test_overridden_wafers_outlast_a_snapshot():
    shop = Shop(TIMED).post(0, "lot_arrived", lot="x", family="a")
    shop.post(1, "lot_updated", lot="x", wafers=3, override=True)
    shop.post(2, "snapshot", lots=[{"lot": "x", "family": "a", "wafers": 20}])
    assert shop.sections(2)["lots"][0]["wafers"] == 3


@pytest.mark.parametrize(
    ("instance", "mapping", "cell", "field"),
    [
        (BAY, {}, "3 of 25", None),
        (TIMED, {}, 3, 3),
        (BAY, {"lots": {"columns": {"wafers": "wafers"}}}, 3, 3),
    ],
)
def test_a_column_of_wafers_is_metadata_and_perhaps_the_field(instance, mapping, cell, field):
    feed = Feed(instance, mapping)
    feed.table(0, f"x,a,{cell}", header="lot,family,wafers")
    [lot] = feed.sections(0)["lots"]
    assert (lot.get("wafers"), str(lot["metadata"]["wafers"])) == (field, str(cell))


def test_only_a_small_lot_ends_before_the_downtime():
    machine = {"id": "m", "qualifications": ["a"], "downtime": [{"start": 10, "end": 60}]}
    shop = Shop(TIMED | {"machines": [machine]}).post(0, "lot_arrived", lot="full", family="a")
    shop.post(0, "lot_arrived", lot="few", family="a", wafers=3)
    [item] = Dispatcher(shop.workshop, shop.state(minute(0)), None).at(minute(0)).items
    assert item.start_now == ["few"]
