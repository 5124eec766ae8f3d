"""An area's dispatch lists and open limits."""

from fabsched.workshops.floor.queue_times import open_limits
from tests.fabsched.workshops.area.wet_bench import WetBench, aiming_at, minutes, route
from tests.fabsched.workshops.shop import minute


def hold_of(row):
    closing = row.closing_step, row.closing_machine, minutes(row.closing_start_at)
    return row.obstacle, row.obstacle_detail, minutes(row.held_until), *closing


def test_a_held_back_row_says_until_when_and_for_which_machine():
    shop = WetBench(400, queue_time_margin=20).arrive("L")
    shop.solve(0)
    assert hold_of(shop.rows(10)["L", "10"]) == (
        "held_back",
        "closed_too_late",
        270,
        "20",
        "tube",
        400,
    )
    assert shop.rows(10)["L", "20"].obstacle == "previous_step"
    assert shop.items(10) == shop.items(20)
    assert (shop.offers(269), shop.offers(270)) == ({}, {"bench": ["L"]})


def test_a_margin_that_cannot_be_had_holds_nothing():
    shop = WetBench(queue_time_margin=500).arrive("L")
    shop.solve(0)
    assert shop.offers(0) == {"bench": ["L"]}


def test_a_lot_does_not_move_up_into_a_breach():
    shop = WetBench(400).arrive("A", "B")
    assert shop.starts(0)["A", "10"] == 250
    shop.post(1, "lot_held", lot="A")
    assert list(shop.rows(2)) == [("B", "10"), ("B", "20")]
    assert (shop.offers(249), shop.offers(250)) == ({}, {"bench": ["B"]})


def test_a_plan_that_ignores_links_is_held_back_all_the_same():
    shop = WetBench(400, options=aiming_at("completion_time")).arrive("A", "B")
    assert sorted(shop.starts(0).values()) == [0, 30, 400, 400]
    assert (shop.offers(40), list(shop.offers(250))) == ({}, ["bench"])


def test_a_link_that_no_wait_can_save_holds_nothing():
    shop = WetBench(oxide={"min_batch_size": 3}, fields={"routes": [route(limit=40)]})
    assert shop.arrive("A", "B", "C").solve(0).metrics.queue_time_breaches == 1
    assert list(shop.offers(0)) == ["bench"]


def test_nothing_is_cleaned_until_the_tube_is_due_back_in_time():
    shop = WetBench(queue_time_margin=20).arrive("L")
    shop.solve(0)
    held = "held_back", "closing_machines_down"
    shop.post(1, "machine_down", machine="tube")
    assert hold_of(shop.rows(2)["L", "10"]) == (*held, None, "20", None, None)
    shop.post(3, "machine_down", machine="tube", until=minute(200).isoformat())
    assert hold_of(shop.rows(4)["L", "10"]) == (*held, 70, "20", None, None)
    assert (shop.offers(69), shop.offers(70)) == ({}, {"bench": ["L"]})


def test_a_later_step_is_offered_with_no_new_plan():
    shop = WetBench().arrive("L")
    shop.solve(0)
    shop.post(0, "lot_started", lot="L", machine="bench").post(28, "lot_finished", lot="L")
    assert [shop.rows(at)["L", "20"].obstacle for at in (27, 37, 38)] == [
        "previous_step",
        "not_ready",
        None,
    ]
    assert (shop.items(27)["tube"].waits_for, shop.offers(38)) == (["L"], {"tube": ["L"]})


def test_a_lot_that_comes_anew_has_no_rows():
    shop = WetBench().arrive("L")
    shop.solve(0)
    assert shop.post(1, "lot_removed", lot="L").arrive("L", at=5).rows(6) == {}


def test_with_no_plan_links_are_closed_and_none_is_opened():
    shop = WetBench().arrive("new", weight=9).arrive("A", "B", cleaned=-20)
    assert shop.offers(0) == {"tube": ["A", "B"]}
    shop.post(0, "lot_arrived", lot="plain", family="clean")
    assert shop.offers(0) == {"bench": ["plain"], "tube": ["A", "B"]}


def test_a_links_limit_waives_the_minimum_batch():
    shop = WetBench(oxide={"min_batch_size": 2, "max_batch_wait": 500}).arrive("L", cleaned=0)
    assert (shop.offers(119), shop.offers(120)) == ({}, {"tube": ["L"]})
    assert shop.starts(50) == {("L", "20"): 120}


def test_a_steps_own_time_and_reticle_count():
    own = route(processing_time=50, reticles=["R"])
    shop = WetBench(400, fields={"routes": [own], "reticles": [{"id": "R"}]}).arrive("L")
    assert shop.starts(0)["L", "10"] == 230
    assert shop.items(230)["bench"].preparation.reticle == "R"
    (reticle,) = shop.post(230, "lot_started", lot="L", machine="bench").instance(240).reticles
    assert (reticle.machine, reticle.available_at) == ("bench", 40)


def test_open_limits_are_those_of_clocks_that_run():
    shop = WetBench().arrive("A", "in", cleaned=0).arrive("held", cleaned=-30).arrive("new")
    shop.arrive("dated", start_by=minute(100).isoformat()).post(1, "lot_held", lot="held")
    shop.post(10, "lot_started", lot="in", machine="tube")
    found = open_limits(shop.workshop, shop.state(minute(20)), minute(20))
    assert [(*limit[:3], minutes(limit.limit_at)) for limit in found] == [
        ("held", "10", "20", 90),
        ("dated", None, "10", 100),
        ("A", "10", "20", 120),
    ]


def test_a_tube_that_has_lost_its_qualification_closes_no_link():
    shop = WetBench(oxide={"qual_run_time": 5}).arrive("L").arrive("cleaned", cleaned=-20)
    shop.solve(0)
    rows = shop.post(1, "disqualified", machine="tube", family="oxide").rows(2)
    assert (rows["L", "10"].obstacle_detail, rows["cleaned", "20"].obstacle) == (
        "closing_machines_down",
        "lapsed",
    )
