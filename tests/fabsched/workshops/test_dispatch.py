import pytest

from fabsched.workshops.floor.dispatch import pending_rows
from tests.fabsched.workshops.shop import Shop, minute


def pending(shop, at):
    return [
        (row.lot, row.step)
        for row in pending_rows(shop.workshop, shop.state(minute(at)), shop.plan)
    ]


@pytest.mark.parametrize("steps", [("1", "2"), (None, None)])
def test_the_next_visit_of_a_lot_that_started_as_the_plan_was_made_is_listed(steps):
    running = {"lot": "L1", "family": "a", "step": steps[0], "state": "running", "machine": "m"}
    shop = Shop().post(
        5, "snapshot", lots=[running, {"lot": "L1", "family": "a", "step": steps[1]}]
    )
    shop.solve(5)
    assert pending(shop, 6) == [("L1", steps[1])]


def test_a_corrected_arrival_time_is_no_new_visit():
    shop = Shop().post(0, "lot_arrived", lot="L1", family="a")
    shop.solve(0)
    shop.post(5, "snapshot", lots=[{"lot": "L1", "family": "a", "arrived_at": minute(1)}])
    assert pending(shop, 6) == [("L1", None)]


@pytest.mark.parametrize(
    ("at", "kind"), [(4, "lot_started"), (6, "lot_finished"), (6, "lot_removed")]
)
def test_a_row_does_not_pass_to_the_lots_next_visit(at, kind):
    shop = Shop().post(0, "lot_arrived", lot="L1", family="a", step="1")
    shop.post(0, "lot_arrived", lot="L1", family="a", step="2", ready_at=minute(200))
    shop.solve(5)
    assert pending(shop, 5) == [("L1", "1")]
    assert pending(shop.post(at, kind, lot="L1", step="1", machine="m"), 7) == []
