"""An area's instance, plans and what-ifs."""

import pytest

import fabsched
from fabsched.schema.options import Options
from fabsched.workshops.planning import limits
from fabsched.workshops.planning.what_if import read_what_if, solve_what_if
from tests.fabsched.workshops.area.wet_bench import WetBench, aiming_at, minutes, route
from tests.fabsched.workshops.shop import minute


def test_a_running_lot_stands_at_its_next_step_with_only_its_lot_wide_fields():
    shop = WetBench().arrive("L", weight=3, processing_time=40, due=minute(500).isoformat())
    lot = shop.post(0, "lot_started", lot="L", machine="bench").lots(10)["L"]
    assert (lot.step, lot.finished, lot.release) == ("20", {"10": 30}, 40)
    assert (lot.weight, lot.due, lot.processing_time) == (3, 490, None)
    assert (shop.lots(60)["L"].finished, shop.lots(60)["L"].release) == ({"10": 0}, 10)
    assert shop.post(70, "lot_held", lot="L").lots(70) == {}


def test_a_wait_counts_from_the_end_of_the_delay():
    shop = WetBench(oxide={"min_batch_size": 2, "max_batch_wait": 60}, ageing=20)
    shop.arrive("L", at=5, cleaned=0)
    assert shop.lots(6)["L"].release == 4
    assert (shop.lots(50)["L"].short_batch_from, shop.lots(50)["L"].weight) == (20, 3)


def test_a_lookahead_hides_no_lot_that_is_within_a_link():
    shop = WetBench(lookahead=5).arrive("in", "coming", ready_at=minute(90).isoformat())
    assert list(shop.post(1, "lot_started", lot="in", machine="bench").lots(2)) == ["in"]


def test_a_machine_that_a_step_names_may_be_down():
    shop = WetBench(fields={"routes": [route(machines=["bench"])]}).arrive("L")
    (left_out,) = shop.post(0, "machine_down", machine="bench").solve(1).unscheduled
    assert (left_out.step, left_out.reason) == (
        "10",
        "every machine that could run it is down: bench",
    )
    shop = WetBench().arrive("L").post(0, "machine_down", machine="bench")
    assert shop.solve(1).unscheduled[0].reason == "no machine can run clean now: bench is down"


def test_steps_beyond_the_limit_of_one_plan_are_left_out(monkeypatch):
    monkeypatch.setattr(limits, "MOST_LOTS", 4)
    shop = WetBench().arrive("A", "B").arrive("cleaned", cleaned=0)
    assert set(shop.lots(1)) == {"A", "cleaned"}
    assert [warning.code for warning in shop.solve(1).warnings] == ["lot_left_out"]


@pytest.mark.parametrize(
    "objective",
    [
        (),
        ("queue_time_breaches", "completion_time"),
        ("queue_time_overrun", "completion_time"),
        ("completion_time",),
    ],
)
def test_the_margin_guides_any_objective_and_is_not_scored(objective):
    settings = {"options": aiming_at(*objective)} if objective else {}
    shop = WetBench(400, queue_time_margin=20.5, **settings).arrive("L")
    assert shop.starts(0) == {("L", "10"): 270.5, ("L", "20"): 400}
    plan = shop.plan
    assert plan.schedule[0].waited_for == "queue_time"
    assert (plan.metrics.queue_time_overrun, plan.score[-1]) == (0, 700)
    assert plan.lower_bound <= plan.score
    assert not objective or plan.objective == list(objective)


@pytest.mark.parametrize("objective", ["queue_time_breaches", "queue_time_overrun"])
def test_a_lot_that_has_lost_its_margin_keeps_its_limit(objective):
    shop = WetBench(queue_time_margin=400, options=aiming_at(objective, "completion_time"))
    shop.arrive("A", "B", "C", route="spacer", start_by=minute(305).isoformat(), step="20")
    starts = shop.arrive("tight", cleaned=-115).starts(0)
    assert (starts["tight", "20"], shop.plan.metrics.queue_time_breaches) == (0, 0)


def test_a_running_link_keeps_its_place_within_a_horizon():
    shop = WetBench(fields={"horizon": 400}).arrive("hot", route="spacer", weight=9)
    assert shop.arrive("cleaned", cleaned=-20).starts(0) == {("cleaned", "20"): 0}
    assert shop.plan.score[0] == 18 >= shop.plan.lower_bound[0]


def test_a_frozen_opening_step_counts_for_its_closing_step():
    area = WetBench(fields={"horizon": 400}).instance(0).model_dump(exclude_unset=True)
    lots = [
        {"id": "L", "route": "gate", "weight": 2},
        {"id": "M", "family": "nitride", "weight": 3},
    ]
    frozen = [{"lot": "L", "step": "10", "machine": "bench", "start": 0}]
    result = fabsched.solve(area | {"lots": lots}, aiming_at("completion_time"), frozen=frozen)
    assert [left_out.lot for left_out in result.unscheduled] == ["M"]


def test_changes_and_freezing_go_by_step():
    shop = WetBench(freeze=15).arrive("L")
    shop.solve(0)
    assert [(row.step, row.frozen) for row in shop.solve(0).schedule] == [
        ("10", True),
        ("20", None),
    ]
    plan = shop.post(0, "lot_started", lot="L", machine="bench").solve(30)
    assert [(c.lot, c.step, c.change) for c in plan.changes] == [("L", "10", "removed")]
    assert [(row.step, row.frozen) for row in plan.schedule] == [("20", True)]


def test_a_what_if_delays_the_steps_after_an_interrupted_one():
    shop = WetBench().arrive("L").post(0, "lot_started", lot="L", machine="bench")
    plan, outage = shop.solve(5), {"at": minute(10).isoformat(), "until": minute(30).isoformat()}
    events = [{"type": "machine_down", "machine": "bench", **outage}]
    what_if = read_what_if(shop.workshop, minute(5), events, Options())
    result = solve_what_if(shop.workshop, shop.state(minute(5)), what_if, plan, plan)
    assert [(lot.step, minutes(lot.end_at)) for lot in result.running] == [("10", 50)]
    assert [(c.step, c.change, minutes(c.start_at)) for c in result.changes] == [
        ("20", "retimed", 60)
    ]


def test_no_batch_waits_for_a_lot_in_a_machine_that_is_down_with_no_end():
    shop = WetBench().arrive("L").post(0, "lot_started", lot="L", machine="bench")
    shop.arrive("M", at=5, cleaned=0).post(5, "machine_down", machine="bench")
    assert shop.starts(10) == {("M", "20"): 10}
    assert shop.offers(10) == {"tube": ["M"]}
    assert shop.plan.warnings[-1].detail == '"L" cannot go on until bench is up'
    shop.post(11, "machine_down", machine="bench", until=minute(25).isoformat())
    assert shop.starts(11) == {("L", "20"): 60, ("M", "20"): 60}


def test_no_batch_waits_for_ever_for_a_lot_whose_finish_is_lost():
    shop = WetBench().arrive("L").post(0, "lot_started", lot="L", machine="bench")
    shop.arrive("M", at=5, cleaned=0)
    assert shop.starts(40) == {("L", "20"): 50, ("M", "20"): 50}
    for now in range(45, 125, 5):
        starts = shop.starts(now)
        if shop.offers(now):
            break
    assert shop.offers(now) == {"tube": ["M"]}
    assert ("L", "20") in starts


@pytest.mark.parametrize("down_at", [5, 10])
def test_a_what_if_plans_no_step_after_one_that_never_ends(down_at):
    shop = WetBench().arrive("L").post(0, "lot_started", lot="L", machine="bench")
    plan = shop.solve(5)
    events = [{"type": "machine_down", "machine": "bench", "at": minute(down_at).isoformat()}]
    what_if = read_what_if(shop.workshop, minute(5), events, Options())
    result = solve_what_if(shop.workshop, shop.state(minute(5)), what_if, plan, plan)
    assert [lot.end_at for lot in result.running] == [None]
    assert [(c.step, c.change) for c in result.changes] == [("20", "removed")]


def test_a_lot_with_no_route_is_planned_beside_the_others():
    shop = WetBench().arrive("L").post(0, "lot_arrived", lot="M", family="oxide", step="x")
    assert shop.starts(0) == shop.starts(0) == {("L", "10"): 0, ("L", "20"): 40, ("M", "x"): 40}
    assert shop.plan.changes == []


def test_a_reticle_given_for_a_batch_step_stops_no_solve():
    shop = WetBench(fields={"reticles": [{"id": "R"}]}).arrive("L", cleaned=-20)
    assert shop.post(0, "lot_updated", lot="L", reticles=["R"]).starts(0) == {("L", "20"): 0}


@pytest.mark.parametrize(
    ("event", "fields", "cause"),
    [("machine_down", {}, "is down"), ("blocked", {"family": "oxide"}, "is blocked for it")],
)
def test_a_link_that_cannot_close_names_the_outage(event, fields, cause):
    shop = WetBench().arrive("L1").post(1, event, machine="tube", **fields)
    [left_out] = shop.solve(2).unscheduled
    assert (left_out.code, left_out.step) == ("link_left_open", "10")
    assert left_out.reason.endswith(f"at step 20 no machine can run oxide now: tube {cause}")


def test_an_outage_is_not_blamed_while_another_machine_could_close_the_link():
    tubes = [{"id": name, "capacity": 4, "qualifications": ["oxide"]} for name in ("a", "b")]
    machines = [{"id": "bench", "qualifications": ["clean"]}, *tubes]
    shop = WetBench(fields={"machines": machines, "horizon": 35}).arrive("L1")
    [left_out] = shop.post(1, "machine_down", machine="a").solve(2).unscheduled
    assert left_out.code == "link_left_open"
    assert "horizon" in left_out.reason
