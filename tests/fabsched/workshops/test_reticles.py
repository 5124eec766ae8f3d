import pytest

import fabsched
from fabsched.errors import InputError
from fabsched.workshops import Conflict, Workshop
from tests.fabsched.workshops.shop import FURNACES, ORIGIN, Shop, minute


def bay(copies=("R",), machines="mn", family=None, **changes):
    return {
        "kind": "lithography",
        "origin": ORIGIN.isoformat(),
        "families": [{"id": "a", "processing_time": 30, "reticles": copies, **(family or {})}],
        "machines": [{"id": name, "qualifications": ["a"]} for name in machines],
        "reticles": [{"id": name, **changes.get(name, {})} for name in "RS"],
        "reticle_transfer_time": 8,
    }


def reticle(shop, at, name="R"):
    [found] = [r for r in shop.instance(at).reticles if r.id == name]
    return "down" if found.down else (found.machine, found.available_at)


def start(shop, at, lot="L", machine="m", **fields):
    return shop.post(at, "lot_started", lot=lot, family="a", machine=machine, **fields)


def test_a_running_lot_holds_its_only_copy_and_leaves_it_on_its_machine():
    shop = start(Shop(bay()), 10).post(0, "lot_arrived", lot="K", family="a", machines=["n"])
    assert [(r.start_at, r.reticle) for r in shop.solve(12).schedule] == [(minute(48), "R")]
    shop.post(20, "lot_finished", lot="L").post(30, "reticle_down", reticle="R")
    assert [reticle(shop, at) for at in (5, 12, 20, 30)] == [(None, 0), ("m", 28), ("m", 0), "down"]
    assert [lot.code for lot in shop.solve(31).unscheduled] == ["reticle_down"]


def test_of_several_copies_a_start_takes_the_named_one_or_the_one_on_its_machine():
    shop = Shop(bay(["R", "S"]))
    start(shop, 10).post(10, "reticle_moved", reticle="S", machine="m")
    shop.post(11, "reticle_moved", reticle="R", machine="m")
    assert (reticle(shop, 12), reticle(shop, 12, "S")) == (("m", 0), ("m", 28))
    start(shop, 13, "K", "n")
    assert reticle(shop, 13) == ("m", 0)
    start(shop, 14, "J", "n", reticle="R").post(15, "reticle_moved", reticle="R")
    assert (reticle(shop, 14), reticle(shop, 15)) == (("n", 30), (None, 0))


def test_a_lots_own_copy_wins_even_if_its_arrival_is_stamped_late():
    shop = start(Shop(bay()), 10).post(10.1, "lot_arrived", lot="L", family="a", reticles=["S"])
    shop.post(40, "lot_finished", lot="L")
    assert [reticle(shop, 20, "S"), reticle(shop, 41, "S")] == [("m", 20), ("m", 0)]
    assert reticle(shop, 41) == (None, 0)


def test_outages_end_and_at_one_instant_down_comes_last():
    shop = Shop(bay(R={"down": True})).post(5, "reticle_up", reticle="R")
    shop.post(10, "reticle_down", reticle="R", until=minute(30).isoformat())
    shop.post(10, "reticle_up", reticle="R")
    shop.post(40, "reticle_down", reticle="R", until="9999-12-31T00:00:00Z")
    seen = [reticle(shop, at) for at in (0, 5, 10, 35, 40)]
    assert seen == ["down", (None, 0), (None, 20), (None, 0), "down"]


@pytest.mark.parametrize(
    ("type", "fields", "pointer"),
    [
        ("reticle_up", {"reticle": "X"}, "/0/reticle"),
        ("reticle_moved", {"reticle": "R", "machine": "x"}, "/0/machine"),
        ("reticle_down", {"reticle": "R", "until": ORIGIN.isoformat()}, "/0/until"),
        ("lot_started", {"lot": "L", "machine": "m", "reticle": "X"}, "/0/reticle"),
        ("lot_arrived", {"lot": "L", "family": "a", "reticles": ["R", "X"]}, "/0/reticles/1"),
        ("lot_arrived", {"lot": "L", "family": "a", "reticles": []}, "/0/reticles"),
    ],
)
def test_bad_events_are_refused(type, fields, pointer):
    with pytest.raises(InputError) as raised:
        Shop(bay()).post(5, type, **fields)
    assert [fault.pointer for fault in raised.value.errors] == [pointer]
    with pytest.raises(InputError):
        Shop(FURNACES).post(5, type, **fields)


@pytest.mark.parametrize("origin", [ORIGIN.isoformat(), None])
@pytest.mark.parametrize("available_at", [60, minute(60).isoformat()])
def test_availability_counts_from_the_origin(origin, available_at):
    instance = bay(R={"machine": "n", "available_at": available_at}) | {"origin": origin}
    shop = Shop(instance).post(20, "reticle_up", reticle="R")
    shop.put(instance, now=30)
    assert (reticle(shop, 10), reticle(shop, 30)) == (("n", 50), ("n", 0))


def test_a_put_keeps_places_and_holds_but_its_news_wins():
    shop = start(Shop(bay()), 10).post(5, "reticle_up", reticle="R")
    shop.put(bay(["S"], R={"machine": "n"}), now=15)
    assert (reticle(shop, 20), reticle(shop, 20, "S")) == (("m", 20), (None, 0))
    start(shop.post(40, "lot_finished", lot="L"), 41, "K", "n")
    assert (reticle(shop, 41), reticle(shop, 41, "S")) == (("m", 0), ("n", 30))
    shop.put(bay(["S"], "n", R={"available_at": 90}), now=50)
    assert reticle(shop, 50) == (None, 40)
    shop.put(bay(["S"], "n", R={"down": True}), now=55)
    assert reticle(shop, 55) == "down"


def test_a_workshop_stored_without_reticles_gains_them_while_a_lot_runs():
    shop = start(Shop(bay(None) | {"reticles": []}), 10)
    stored = shop.workshop.model_dump_json(include={"definition", "origin", "baselines"})
    shop.workshop = Workshop.model_validate_json(stored)
    shop.put(bay(), now=15)
    assert reticle(shop, 20) == ("m", 20)


def test_a_reticle_that_a_lot_names_cannot_be_dropped():
    shop = Shop(bay()).post(0, "lot_arrived", lot="L", family="a", reticles=["S"])
    fewer = bay() | {"reticles": [{"id": "R"}]}
    with pytest.raises(Conflict, match="cannot remove reticle"):
        shop.put(fewer, now=5)
    shop.post(6, "lot_removed", lot="L").put(fewer, now=7)
    assert [warning.code for warning in shop.solve(1).warnings] == ["lot_left_out"]


def test_a_machine_that_is_down_stays_while_a_reticle_is_on_it():
    shop = Shop(bay(R={"machine": "m"})).post(0, "machine_down", machine="m")
    shop.post(5, "reticle_moved", reticle="R")
    assert [(m.id, m.down) for m in shop.instance(1).machines] == [("m", True), ("n", False)]
    assert [m.id for m in shop.instance(5).machines] == ["n"]


def test_a_reticle_held_without_end_stops_no_solve():
    shop = Shop(bay()).post(0, "lot_arrived", lot="L", family="a", processing_time=10**12)
    plan = start(shop, 1).post(2, "lot_arrived", lot="K", family="a").solve(3)
    assert [lot.code for lot in plan.unscheduled] == ["reticle_down"]
    assert "reticle_left_out" in [warning.code for warning in plan.warnings]


@pytest.mark.parametrize("foresight", [0, 180])
def test_frozen_rows_keep_their_copy(foresight):
    family = {"max_idle_time": 50, "qual_run_time": 5}
    shop = Shop(bay(["R", "S"], family=family), freeze=15, foresight=foresight)
    for lot in range(6):
        shop.post(0, "lot_arrived", lot=f"L{lot}", family="a")
    soon = [row for row in shop.solve(0).schedule if row.start <= 15]
    for row in soon:  # Each machine now has the copy that its lot was not given.
        other = "S" if row.reticle == "R" else "R"
        shop.post(1, "reticle_moved", reticle=other, machine=row.machine)
    rows = shop.solve(1).schedule
    assert soon and len(rows) == 6
    assert {(r.lot, r.reticle) for r in rows if r.frozen} == {(r.lot, r.reticle) for r in soon}
    assert not fabsched.check(shop.instance(1), rows).violations


@pytest.mark.parametrize("away", ["until", "available_at", "back after the start"])
def test_a_start_does_not_take_a_copy_that_was_away(away):
    defined = {"available_at": 100} if away == "available_at" else {}
    shop = start(Shop(bay(["R", "S"], R={"machine": "m", **defined}, S={"machine": "m"})), 10)
    if away == "until":
        shop.post(1, "reticle_down", reticle="R", until=minute(100).isoformat())
    elif not defined:
        shop.post(1, "reticle_down", reticle="R").post(11, "reticle_up", reticle="R")
    assert reticle(shop, 12, "S") == ("m", 28)
