"""One example for each rule of a dispatch list. The plans are written by hand."""

import pytest

from fabsched.schema.result import Row
from fabsched.workshops.floor.dispatch import Dispatcher, PlannedRows
from tests.fabsched.workshops.shop import ORIGIN, Shop, minute


class Floor(Shop):
    rows = None

    def arrive(self, *lots, at=0, **fields):
        """A lot's family is the first letter of its name."""
        for lot in lots:
            self.post(at, "lot_arrived", lot=lot, family=lot[0], **fields)
        return self

    def planned(self, *rows):
        self.rows = PlannedRows(version=1, at=ORIGIN, schedule=list(rows))
        return self

    def items(self, at):
        dispatcher = Dispatcher(self.workshop, self.state(minute(at)), self.rows)
        return {item.machine: item for item in dispatcher.at(minute(at)).items}

    def offers(self, at):
        return {name: item.start_now for name, item in self.items(at).items() if item.start_now}

    def obstacles(self, at):
        rows = (row for item in self.items(at).values() for row in item.next if row.obstacle)
        return {
            r.lot: r.obstacle + (f": {r.obstacle_detail}" * bool(r.obstacle_detail)) for r in rows
        }


def row(lot, machine, start, **fields):
    return Row(lot=lot, family=lot[0], machine=machine, start=start, end=start + 30, **fields)


def bay(machines="m", a=None, m=None, settings=None, **fields):
    """Families a and b take 30 minutes anywhere. The arguments `a` and `m` add fields to those."""
    instance = {
        "kind": "lithography",
        "origin": ORIGIN.isoformat(),
        "families": [
            {"id": "a", "processing_time": 30, **(a or {})},
            {"id": "b", "processing_time": 30},
        ],
        "machines": [{"id": name, "qualifications": ["a", "b"]} for name in machines],
    }
    instance["machines"][0] |= m or {}
    return Floor(instance | fields, **(settings or {}))


def reticle_bay(*copies, machines="mn", **fields):
    reticles = [{"id": copy} for copy in copies]
    return bay(machines, a={"reticles": list(copies)}, reticles=reticles, **fields)


def furnace(capacity=4, **a):
    families = [{"id": "a", "processing_time": 30, **a}, {"id": "b", "processing_time": 30}]
    instance = {"kind": "diffusion", "origin": ORIGIN.isoformat(), "families": families}
    return Floor(instance | {"machines": [{"id": "m", "capacity": capacity}]})


def a_then_b(floor, start=0, **fields):
    return floor.arrive("a1", "b1").planned(row("a1", "m", start, **fields), row("b1", "m", 99))


def window(start, end):
    return {"downtime": [{"start": start, "end": end}]}


@pytest.mark.parametrize(
    ("event", "fields", "obstacle"),
    [
        ("blocked", {"machine": "m", "family": "a"}, "blocked"),
        ("disqualified", {"machine": "m", "family": "a"}, "lapsed"),
        ("lot_updated", {"lot": "a1", "machines": ["n"]}, "machines"),
        ("reticle_down", {"reticle": "R"}, "reticle: reticle_down"),
        ("reticle_down", {"reticle": "R", "until": minute(9)}, "reticle: reticle_down"),
    ],
)
def test_a_machine_does_not_wait_for_a_lot_that_cannot_run_there(event, fields, obstacle):
    floor = a_then_b(reticle_bay("R"), start=10).post(1, event, **fields)
    assert (floor.obstacles(2), floor.offers(2)) == ({"a1": obstacle}, {"m": ["b1"]})


def test_the_first_obstacle_that_holds_is_named():
    floor = a_then_b(reticle_bay("R", m=window(20, 30)))
    floor.post(1, "lot_updated", lot="a1", ready_at=minute(50)).post(2, "reticle_down", reticle="R")
    floor.post(3, "lot_updated", lot="a1", machines=["n"])
    floor.post(4, "disqualified", machine="m", family="a")
    floor.post(5, "blocked", machine="m", family="a")
    named = [floor.obstacles(at)["a1"].split(":")[0] for at in range(6)]
    assert named == ["downtime", "not_ready", "reticle", "machines", "lapsed", "blocked"]


def test_a_running_down_or_busy_machine_is_offered_nothing():
    floor = bay("mno", m={"available_at": 10}).arrive("a1", "a2", "a3")
    floor.planned(row("a1", "m", 10), row("a2", "n", 0), row("a3", "n", 30))
    floor.post(0, "lot_started", lot="a2", machine="n").post(0, "machine_down", machine="o")
    floor.arrive("b1", at=1)
    assert (floor.obstacles(2), floor.offers(2), floor.offers(10)) == ({}, {}, {"m": ["a1"]})


def test_a_qualification_must_last_through_the_setup():
    floor = a_then_b(bay(a={"setup_time": 5, "max_idle_time": 20}, m={"current_family": "b"}))
    assert (floor.obstacles(15), floor.obstacles(16)) == ({}, {"a1": "lapsed"})


def test_a_count_threshold_lapses_it_too():
    floor = a_then_b(bay(a={"max_idle_lots": 0}))
    floor.post(1, "lot_started", lot="other", family="b", machine="m")
    assert (floor.obstacles(0), floor.obstacles(1)) == ({}, {"a1": "lapsed"})


def test_a_qual_run_that_the_plan_did_not_foresee_must_fit_before_downtime():
    floor = a_then_b(bay(a={"max_idle_time": 5, "qual_run_time": 10}, m=window(50, 60)))
    assert floor.items(10)["m"].preparation.qual_run_time == 10
    assert (floor.obstacles(11), floor.offers(11)) == ({"a1": "downtime"}, {"m": ["b1"]})


def test_downtime_goes_by_the_machines_speed_or_the_lots_own_time():
    slow = {"qualifications": [{"family": "a", "processing_time": 45}, "b"]}
    floor = a_then_b(bay(m=slow | window(40, 60)))
    floor.post(1, "lot_updated", lot="a1", processing_time=39)
    assert [floor.offers(at) for at in (0, 1, 2)] == [{"m": [lot]} for lot in ("b1", "a1", "b1")]
    assert (floor.offers(59), floor.offers(60)) == ({}, {"m": ["a1"]})


def test_a_pair_that_the_definition_dropped_has_lapsed():
    floor = a_then_b(bay())
    floor.put(
        bay(m={"qualifications": ["b"]}).workshop.definition.instance.model_dump(
            exclude_unset=True
        ),
        now=1,
    )
    assert (floor.obstacles(2), floor.offers(2)) == ({"a1": "lapsed: not_listed"}, {"m": ["b1"]})


def test_a_machine_sets_up_ahead_and_waits_only_until_the_rows_time():
    floor = a_then_b(bay(a={"setup_time": 5}, m={"current_family": "b"}), 20, setup_time=5)
    floor.post(1, "lot_updated", lot="a1", ready_at=minute(20))
    item = floor.items(14)["m"]
    assert (item.start_now, item.waits_for, item.waits_until) == ([], ["a1"], minute(15))
    assert (floor.obstacles(14), floor.offers(15)) == ({"a1": "not_ready"}, {"m": ["a1"]})
    floor.post(2, "lot_updated", lot="a1", ready_at=minute(21))
    assert (floor.offers(14), floor.offers(15)) == ({}, {"m": ["b1"]})


@pytest.mark.parametrize("reason", ["qualification", "batch", "queue_time"])
def test_a_lot_is_held_back_until_its_time(reason):
    floor = a_then_b(bay(), 10, waited_for=reason).arrive("b2", at=1)
    assert (floor.obstacles(9), floor.offers(9)) == ({"a1": "held_back"}, {})
    assert (floor.obstacles(10), floor.offers(10)) == ({}, {"m": ["a1"]})


def test_a_machine_that_is_free_early_goes_on():
    assert a_then_b(bay(), 10, waited_for="machine").offers(0) == {"m": ["a1"]}


def test_a_lot_is_not_ready_while_its_visit_before_overruns():
    floor = bay("mn").post(0, "lot_started", lot="a1", family="b", step="1", machine="n")
    floor.arrive("a1", step="2", ready_at=minute(5)).planned(row("a1", "m", 30, step="2"))
    assert (floor.obstacles(40), floor.offers(40)) == ({"a1": "not_ready: still_running"}, {})
    assert floor.post(41, "lot_finished", lot="a1", step="1").offers(41) == {"m": ["a1"]}


def test_a_reticle_in_use_is_awaited_until_the_rows_time():
    floor = a_then_b(reticle_bay("R"), 30).post(0, "lot_started", lot="x", family="a", machine="n")
    assert (floor.obstacles(29), floor.offers(29)) == ({"a1": "reticle: reticle_in_use"}, {})
    assert floor.offers(31) == {"m": ["b1"]}
    assert floor.post(32, "lot_finished", lot="x").offers(32) == {"m": ["a1"]}


def test_a_reticle_that_the_machine_itself_holds_is_no_obstacle():
    floor = a_then_b(reticle_bay("R"), 30).post(0, "lot_started", lot="x", family="a", machine="m")
    assert floor.obstacles(1) == {}


def test_the_earlier_planned_start_gets_a_contested_reticle():
    floor = reticle_bay("R").arrive("a1", "a2").planned(row("a1", "m", 30), row("a2", "n", 0))
    assert floor.obstacles(0) == {"a1": "reticle: reticle_in_use"}
    assert floor.offers(0) == {"n": ["a2"]}


@pytest.mark.parametrize("is_running", [False, True])
@pytest.mark.parametrize(("start", "offers"), [(8, {}), (30, {"n": ["a2"]})])
def test_an_early_start_borrows_a_reticle_only_if_it_is_back_in_time(is_running, start, offers):
    floor = reticle_bay("R").arrive("a2").arrive("a1", ready_at=minute(start))
    floor.planned(row("a1", "m", start), row("a2", "n", 60))
    if is_running:
        floor.post(0, "lot_started", lot="x", family="b", machine="m")
    assert floor.offers(0) == offers
    if is_running:
        assert floor.offers(60) == {"n": ["a2"]}


def test_another_copy_stands_in_for_a_planned_one_that_is_down():
    floor = a_then_b(reticle_bay("R1", "R2"), reticle="R2").post(1, "reticle_down", reticle="R2")
    assert [floor.items(at)["m"].preparation.reticle for at in (0, 1)] == ["R2", "R1"]


def test_a_start_that_names_no_copy_still_holds_one():
    floor = reticle_bay("R1", "R2", machines="mno").arrive("a1", "a2", "a3")
    floor.planned(row("a1", "m", 0, reticle="R2")).post(0, "lot_started", lot="a1", machine="m")
    assert (floor.offers(1), floor.items(1)["n"].preparation.reticle) == ({"n": ["a2"]}, "R1")


def test_a_reticle_elsewhere_is_fetched_and_that_counts_before_downtime():
    floor = a_then_b(reticle_bay("R", reticle_transfer_time=8, m=window(40, 60)))
    preparation = floor.items(2)["m"].preparation
    assert (preparation.reticle, preparation.reticle_at, preparation.lead_time) == ("R", None, 8)
    assert floor.obstacles(3) == {"a1": "downtime"}
    assert floor.post(4, "reticle_moved", reticle="R", machine="m").obstacles(4) == {}


def batch_then_b(floor, start=0):
    rows = [row(lot, "m", start, batch=1) for lot in ("a1", "a2", "a3")]
    return floor.arrive("a1", "a2", "a3", "b1").planned(*rows, row("b1", "m", 99, batch=2))


def test_a_batch_waits_for_a_lot_until_its_time_and_then_goes_without():
    floor = batch_then_b(furnace(min_batch_size=2), 10)
    floor.post(1, "lot_updated", lot="a3", ready_at=minute(50))
    assert (floor.offers(9), floor.offers(10)) == ({}, {"m": ["a1", "a2"]})


def test_a_batch_does_not_split_when_its_last_lot_is_early():
    floor = furnace().arrive("a1", "a2")
    floor.planned(row("a1", "m", 10, waited_for="batch"), row("a2", "m", 10, waited_for="release"))
    assert (floor.offers(9), floor.offers(10)) == ({}, {"m": ["a1", "a2"]})


@pytest.mark.parametrize(
    ("wait", "dates"),
    [(20, {}), (None, {"short_batch_from": minute(20)}), (90, {"start_by": minute(20)})],
)
def test_a_batch_that_shrank_below_its_minimum_is_passed_over_until_that_is_waived(wait, dates):
    floor = batch_then_b(furnace(min_batch_size=3, max_batch_wait=wait), 10)
    floor.post(1, "lot_held", lot="a3").post(1, "lot_updated", lot="a1", weight=1, **dates)
    assert floor.obstacles(9) == dict.fromkeys(["a1", "a2"], "batch: under_minimum")
    assert [floor.offers(at) for at in (9, 19, 20)] == [{}, {"m": ["b1"]}, {"m": ["a1", "a2"]}]


def test_a_batch_that_outgrew_its_furnace_leaves_a_lot_behind():
    floor = batch_then_b(furnace(), 10).post(1, "lot_updated", lot="a3", size=3, weight=2)
    assert (floor.obstacles(2), floor.offers(2)) == ({"a2": "batch: no_room"}, {"m": ["a1", "a3"]})


def test_a_furnace_that_is_disqualified_has_lapsed():
    floor = batch_then_b(furnace()).post(1, "disqualified", machine="m", family="a")
    assert (floor.obstacles(1)["a1"], floor.offers(1)) == ("lapsed", {"m": ["b1"]})


def test_unplanned_lots_go_by_weight_then_by_their_wait_less_holds():
    floor = bay("mn").arrive("a3").arrive("a2", at=1).arrive("a1", at=2, weight=5)
    assert floor.offers(3) == {"m": ["a1"], "n": ["a3"]}
    floor.post(4, "lot_held", lot="a3").post(6, "lot_released", lot="a3")
    assert floor.offers(6) == {"m": ["a1"], "n": ["a2"]}


def test_ageing_raises_an_unplanned_lots_weight():
    floor = bay(settings={"ageing": 60}).arrive("a1").arrive("a2", at=50, weight=2)
    assert [floor.offers(at) for at in (59, 60, 110)] == [{"m": [n]} for n in ("a2", "a1", "a2")]


def test_the_plan_comes_first_and_its_lots_stay_on_their_machine():
    floor = a_then_b(bay("mn"))
    assert floor.offers(0) == {"m": ["a1"]}
    assert floor.arrive("a8", "a9", at=1, weight=9).offers(1) == {"m": ["a1"], "n": ["a8"]}


def test_the_lots_of_a_machine_that_went_down_wait_for_the_next_plan():
    floor = a_then_b(bay("mn"), 10).post(1, "machine_down", machine="m")
    assert floor.items(1)["n"].start_now == []


def test_an_unplanned_lot_takes_the_machine_that_is_set_up_for_it():
    floor = bay("mn", a={"setup_time": 5}, m={"current_family": "b"}).arrive("a1")
    assert floor.offers(0) == {"n": ["a1"]}


def test_no_qual_run_is_offered_that_a_machine_that_is_up_would_spare():
    floor = bay("mn", a={"qual_run_time": 10}).arrive("a1")
    floor.post(0, "disqualified", machine="m", family="a")
    floor.post(0, "lot_started", lot="x", family="b", machine="n")
    assert floor.offers(1) == {}
    assert floor.post(2, "machine_down", machine="n").offers(2) == {"m": ["a1"]}


@pytest.mark.parametrize(("start", "offers"), [(29, {}), (30, {"n": ["a2"]})])
def test_an_unplanned_lot_borrows_an_awaited_reticle_only_if_it_ends_in_time(start, offers):
    floor = reticle_bay("R").arrive("a1", ready_at=minute(start)).arrive("a2", weight=9)
    assert floor.planned(row("a1", "m", start)).offers(0) == offers


def test_an_unplanned_lot_stays_within_lookahead_and_horizon():
    slow_setup = {"a": {"setup_time": 9}, "m": {"current_family": "b"}}
    floor = bay(**slow_setup, settings={"lookahead": 2}).arrive("a1", ready_at=minute(5))
    assert (floor.offers(2), floor.offers(3)) == ({}, {"m": ["a1"]})
    assert bay(**slow_setup, horizon=38).arrive("a1").offers(0) == {}


def test_an_unplanned_batch_takes_the_ready_lots_that_fit():
    floor = furnace().arrive("a1", weight=2, size=2).arrive("a2", size=3).arrive("b1")
    floor.arrive("a3", ready_at=minute(9)).arrive("a4", "a5", "a6", at=1)
    assert floor.offers(1) == {"m": ["a1", "a4", "a5"]}


def test_an_unplanned_batch_needs_its_minimum_or_a_waiver():
    floor = furnace(min_batch_size=4, max_batch_wait=20).arrive("a1", size=3)
    floor.arrive("a2", at=5, size=3, weight=2)
    assert (floor.offers(19), floor.offers(20)) == ({}, {"m": ["a1"]})
    assert floor.arrive("b1", at=6).offers(19) == {"m": ["b1"]}
