import pytest

from fabsched.workshops import instance_at
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute

NEVERS = ["2099-12-31", "4712-12-31T00:00:00Z", "9999-12-31", "9999-12-31T23:59:59.9999999-12:00"]
LOTS = {str(number) for number in range(8)}
areas = pytest.mark.parametrize("area", [BAY, FURNACES], ids=["lithography", "diffusion"])


def fine_grained(area, **fields):
    """Its times and weights need all three decimals, which makes its costs as large as can be."""
    families = [{"id": name, "processing_time": 1801.001} for name in "ab"]
    shop = Shop(area | {"time_unit": "seconds", "families": families}, freeze=900, **fields)
    for lot in sorted(LOTS):
        shop.post(0, "lot_arrived", lot=lot, family="a", weight=round(1 + 0.017 * int(lot), 3))
    shop.solve(0)
    return shop


@areas
@pytest.mark.parametrize("never", NEVERS)
def test_a_far_date_means_never(area, never):
    shop = fine_grained(area, timezone="America/New_York", foresight=3600)
    shop.post(1, "machine_down", machine="m", until=never)
    plan = shop.post(1, "lot_arrived", lot="x", family="a", ready_at=never).solve(2)
    assert {(row.lot, row.machine) for row in plan.schedule} == {(lot, "n") for lot in LOTS}
    assert [warning.code for warning in plan.warnings] == ["lot_left_out", "machine_down"]
    shop.post(3, "machine_up", machine="m").post(3, "lot_arrived", lot="x", family="a")
    assert (shop.available(3)["m"], shop.lots(3)["x"].release) == (0, 0)


def test_a_date_years_ahead_is_still_a_date():
    shop = Shop().post(0, "machine_down", machine="m", until=str(minute(5_000_000)))
    assert shop.available(0)["m"] == 5_000_000


@areas
@pytest.mark.parametrize("field", ["release", "processing_time", "weight"])
@pytest.mark.parametrize("amount", [10**8, 10**10 + 0.001, 10**12])
@pytest.mark.parametrize("starts", [False, True])
def test_no_number_stops_the_other_lots(area, field, amount, starts):
    shop = fine_grained(area, foresight=3600)
    shop.post(1, "lot_arrived", lot="x", family="a", **{field: amount})
    if starts:
        shop.post(1, "lot_started", lot="x", machine="m")
    plan = shop.solve(2)
    planned = {row.lot for row in plan.schedule}
    assert planned >= LOTS
    assert starts or "x" in planned or any('"x"' in warning.detail for warning in plan.warnings)


def test_a_weight_that_would_overflow_is_capped_and_still_goes_first():
    shop = fine_grained(BAY).post(60, "lot_arrived", lot="x", family="a", weight=10**12)
    plan = shop.solve(200)
    assert next(row.start for row in plan.schedule if row.lot == "x") == 0
    assert [warning.code for warning in plan.warnings] == ["weight_capped", "stale_state"]


def test_a_lot_too_large_for_any_furnace_is_only_unscheduled():
    plan = fine_grained(FURNACES).post(1, "lot_arrived", lot="x", family="a", size=10**12).solve(2)
    assert [left_out.lot for left_out in plan.unscheduled] == ["x"]


def test_of_too_many_lots_those_ready_soonest_are_planned(monkeypatch):
    monkeypatch.setattr("fabsched.workshops.planning.limits.MOST_LOTS", 2)
    shop = Shop()
    for release in (30, 10, 20):
        shop.post(0, "lot_arrived", lot=release, family="a", release=release)
    instance = instance_at(shop.workshop, shop.state(None), minute(0))
    assert [lot.id for lot in instance.lots] == ["10", "20"]


def test_a_lot_that_the_method_cannot_take_is_planned_by_auto():
    instance = BAY | {
        "families": [{"id": "a", "processing_time": 30}],
        "machines": [{"id": "m", "qualifications": ["a"]}],
    }
    shop = Shop(instance, options={"method": "time-indexed-ilp", "time_limit": 5})
    plan = shop.post(0, "lot_arrived", lot="x", family="a", release=7).solve(0)
    assert [row.start for row in plan.schedule] == [7]
    assert [warning.code for warning in plan.warnings] == ["method_replaced"]
