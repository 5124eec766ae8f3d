import pytest

from tests.fabsched.workshops.shop import ORIGIN, Shop, minute

MACHINES = {"lithography": {"qualifications": ["a"]}, "diffusion": {"capacity": 1}}
kinds = pytest.mark.parametrize("kind", MACHINES)


def planned(kind, lots, freeze=15, names="mn", family=None, machine=None):
    """A first plan with every lot on m, since n is held."""
    instance = {
        "kind": kind,
        "origin": ORIGIN.isoformat(),
        "families": [{"id": "a", "processing_time": 30, **(family or {})}],
        "machines": [{"id": name, **(machine or MACHINES[kind])} for name in names],
    }
    shop = Shop(instance, freeze=freeze).post(0, "blocked", machine="n", family="a")
    for lot, fields in lots.items():
        shop.post(0, "lot_arrived", lot=lot, family="a", **fields)
    assert {row.machine for row in shop.solve(0).schedule} == {"m"}
    return shop.post(0.5, "unblocked", machine="n", family="a")


def rows(shop, at):
    return {r.lot: (r.machine, at + r.start, bool(r.frozen)) for r in shop.solve(at).schedule}


@kinds
@pytest.mark.parametrize(
    ("until", "row"), [(15, ("m", 15, True)), (16, ("n", 1, False)), (10_080, ("n", 1, False))]
)
def test_a_frozen_lot_waits_for_a_repair_no_longer_than_the_freeze(kind, until, row):
    shop = planned(kind, {"x": {}}).post(1, "machine_down", machine="m", until=str(minute(until)))
    assert rows(shop, 1) == {"x": row}


@kinds
def test_a_frozen_lot_does_not_wait_behind_a_lot_that_took_its_machine(kind):
    shop = planned(kind, {"x": {}}).post(1, "lot_started", lot="y", family="a", machine="m")
    assert rows(shop, 1) == {"x": ("n", 1, False)}


@kinds
def test_a_lot_that_is_long_overdue_to_start_is_not_frozen(kind):
    assert not planned(kind, {"x": {}}).solve(16).schedule[0].frozen


def test_a_frozen_lot_does_not_wait_for_a_long_qual_run():
    shop = planned("lithography", {"x": {}}, family={"qual_run_time": 200})
    assert rows(shop.post(1, "disqualified", machine="m", family="a"), 1) == {"x": ("n", 1, False)}


@kinds
def test_a_frozen_lot_does_not_wait_behind_one_that_has_grown_longer(kind):
    shop = planned(kind, {"x": {"weight": 2}, "y": {}}, freeze=40)
    shop.post(1, "lot_arrived", lot="x", family="a", processing_time=500)
    assert rows(shop, 1) == {"x": ("m", 1, True), "y": ("n", 1, False)}


@kinds
def test_a_lot_stays_frozen_once_the_late_one_before_it_is_freed(kind):
    shop = planned(kind, {"x": {"weight": 2}, "y": {}}, freeze=40)
    shop.post(1, "machine_down", machine="m", until=str(minute(50)))
    assert rows(shop, 1) == {"x": ("n", 1, False), "y": ("m", 50, True)}


def test_a_frozen_batch_goes_without_a_lot_that_is_put_off():
    shop = planned("diffusion", {"x": {}, "y": {}}, machine={"capacity": 2})
    shop.post(1, "lot_arrived", lot="y", family="a", ready_at=str(minute(20)))
    assert rows(shop, 10) == {"x": ("m", 10, True), "y": ("n", 20, False)}


@kinds
def test_small_delays_add_up_against_the_first_promise(kind):
    shop = planned(kind, {"L1": {}}).post(0.5, "machine_down", machine="m", until=minute(12))
    assert rows(shop, 1) == {"L1": ("m", 12, True)}
    assert shop.plan.schedule[0].promised_at == ORIGIN
    shop.post(10, "machine_down", machine="m", until=minute(22))
    assert rows(shop, 11) == {"L1": ("n", 11, False)}
