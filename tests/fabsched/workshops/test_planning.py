import random

import pytest

from fabsched import check
from fabsched.workshops import replan
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute
from tests.support.seeds import over_seeds


def busy_shop(instance, seed, **fields):
    rng, shop = random.Random(seed), Shop(instance, **fields)
    for number in range(7):
        ready_at, weight = minute(rng.uniform(10, 60)).isoformat(), rng.randint(1, 5)
        family = rng.choice("ab")
        shop.post(0, "lot_arrived", lot=number, family=family, weight=weight, ready_at=ready_at)
    return shop


def test_a_plan_never_changes_state():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a")
    before = shop.pairs(95)
    assert shop.solve(0).schedule
    assert shop.pairs(95) == before


def test_no_qual_run_lifts_a_hold():
    shop = Shop().post(0, "lot_arrived", lot="x", family="b")
    assert shop.post(0, "disqualified", machine="m", family="b").solve(0).schedule[0].start == 10
    assert shop.post(1, "blocked", machine="m", family="b").solve(1).schedule == []
    assert shop.post(2, "unblocked", machine="m", family="b").solve(2).schedule


def test_lots_beyond_the_lookahead_wait_and_are_not_unscheduled():
    shop = Shop(lookahead=20).post(0, "lot_arrived", lot="x", family="b", release=50)
    assert (shop.solve(0).schedule, shop.plan.unscheduled) == ([], [])
    assert [row.start_at for row in shop.solve(30).schedule] == [minute(50)]


@pytest.mark.parametrize("instance", [BAY, FURNACES])
@over_seeds(5)
def test_with_no_news_the_plan_does_not_churn(instance, seed):
    shop = busy_shop(instance, seed)
    assert {change.change for change in shop.solve(0).changes} == {"added"}
    assert (shop.solve(3.21).changes, shop.plan.version) == ([], 2)


@pytest.mark.parametrize("freeze", [0, 15])
def test_a_hot_lot_goes_first_unless_the_first_is_frozen(freeze):
    shop = Shop(freeze=freeze).post(0, "lot_arrived", lot="x", family="b", release=10)
    shop.solve(0)
    plan = shop.post(1, "lot_arrived", lot="hot", family="b", weight=9, release=10).solve(1)
    assert [row.lot for row in plan.schedule] == (["x", "hot"] if freeze else ["hot", "x"])
    changes = {change.lot: change.change for change in plan.changes}
    assert changes == ({"hot": "added"} if freeze else {"hot": "added", "x": "retimed"})


def test_the_changes_name_only_the_lot_that_jumped_the_queue():
    shop = Shop(BAY | {"machines": [{"id": "m", "qualifications": ["b"]}]})
    for weight in (1, 2, 3):
        shop.post(0, "lot_arrived", lot=weight, family="b", weight=weight)
    shop.solve(0)
    changes = shop.post(0, "lot_arrived", lot=1, family="b", weight=9).solve(0).changes
    assert [change.lot for change in changes if change.change == "reordered"] == ["1"]


def test_a_frozen_lot_that_is_put_off_does_not_idle_its_machine():
    shop = Shop(FURNACES, freeze=10).post(0, "lot_arrived", lot="x", family="b")
    shop.solve(0)
    shop.post(1, "lot_arrived", lot="x", family="b", ready_at=str(minute(600)))
    plan = shop.post(1, "lot_arrived", lot="y", family="b").solve(1)
    assert [(row.lot, row.start) for row in plan.schedule] == [("y", 0), ("x", 599)]


def test_a_lots_next_visit_does_not_inherit_its_freeze():
    shop = Shop(freeze=60).post(0, "lot_arrived", lot="x", family="b", step=1)
    shop.post(0, "lot_arrived", lot="x", family="b", step=2, ready_at=str(minute(30))).solve(0)
    [row] = shop.post(0.5, "lot_started", lot="x", machine="m", step=1).solve(1).schedule
    assert not row.frozen


def test_a_reason_names_the_outage():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a").post(0, "machine_down", machine="m")
    [left_out] = shop.post(0, "blocked", machine="n", family="a").solve(0).unscheduled
    assert left_out.reason == "no machine can run a now: m is down, n is blocked for it"


def test_a_solve_with_foresight_reports_its_progress_on_the_true_state():
    shop, seen = Shop(foresight=120), []
    for number in range(8):
        shop.post(0, "lot_arrived", lot=number, family="ab"[number % 2], weight=1 + number % 3)
    result = replan(shop.workshop, shop.state(minute(1)), minute(1), None, on_progress=seen.append)
    assert seen[-1].score == result.score
    for progress in seen:
        assert (
            check(shop.instance(1), progress.result().schedule).metrics == progress.result().metrics
        )
