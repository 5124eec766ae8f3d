import pytest

from fabsched import InputError
from fabsched.workshops import Conflict, read_events
from fabsched.workshops.fold.records import ClosedVisit
from tests.fabsched.workshops.area.gate_loop import GATE_LOOP, STEPS, at, with_steps
from tests.fabsched.workshops.shop import Shop, minute


@pytest.fixture
def shop():
    """L1 is on the bench from 0, and due to end at 30."""
    shop = Shop(GATE_LOOP)
    shop.post(0, "lot_arrived", lot="L1", route="gate", weight=5, machines=["bench"])
    return shop.post(0, "lot_started", lot="L1", machine="bench")


def entry(shop, lot="L1"):
    [found] = [one for one in shop.sections(1000)["lots"] if one["lot"] == lot]
    return found


def place(shop, lot="L1"):
    found = entry(shop, lot)
    return found["step"], found["state"], found["finished"]


def codes(shop):
    return [code for _, code in shop.warnings()]


def test_a_finish_opens_the_next_step_with_the_fields_of_the_whole_lot(shop):
    shop.post(5, "lot_updated", lot="L1", due=at(900), start_by=at(9), override=True)
    assert entry(shop.post(35, "lot_finished", lot="L1")) == {
        "lot": "L1",
        "route": "gate",
        "step": "20",
        "finished": {"10": at(35)},
        "state": "waiting",
        "arrived_at": at(35),
        "weight": 5,
        "due": at(900),
        "overrides": ["due"],
    }


def test_finishes_with_no_start_lead_to_the_end_of_the_route(shop):
    for now in (30, 340, 360):
        shop.post(now, "lot_finished", lot="L1")
    assert shop.sections(360)["lots"] == []
    assert codes(shop) == ["finish_without_start"] * 2


TUBE, BENCH = {"machine": "tube"}, {"machine": "bench"}
CLEANED = {"10": at(30)}


@pytest.mark.parametrize(
    ("now", "kind", "fields", "then", "warnings"),
    [
        (45, "lot_started", TUBE, ("20", "running", CLEANED), []),
        (20, "lot_started", TUBE | {"step": "20"}, ("20", "running", {"10": at(20)}), []),
        (20, "lot_started", BENCH, ("10", "running", {}), []),
        (45, "lot_started", TUBE | {"step": "30"}, ("30", "running", CLEANED), ["steps_skipped"]),
        (45, "lot_started", TUBE | {"step": "99"}, ("10", "running", {}), ["unknown_step"]),
        (45, "lot_arrived", {"route": "gate", "step": "20"}, ("20", "waiting", CLEANED), []),
        (
            20,
            "lot_arrived",
            {"route": "gate", "step": "20", "ready_at": at(60)},
            ("20", "waiting", {"10": at(20)}),
            [],
        ),
        (45, "lot_arrived", {"route": "gate"}, ("20", "waiting", CLEANED), []),
        (45, "lot_arrived", {"family": "oxide", "step": "20"}, ("20", "waiting", CLEANED), []),
        (0.1, "lot_arrived", {"route": "gate"}, ("10", "running", {}), []),
        (9, "lot_arrived", {"route": "gate", "step": "10"}, ("10", "waiting", {}), []),
        (
            340,
            "lot_finished",
            {"step": "20"},
            ("30", "waiting", CLEANED | {"20": at(340)}),
            ["finish_without_start"],
        ),
    ],
)
def test_a_running_lot_is_reported_elsewhere(shop, now, kind, fields, then, warnings):
    shop.post(now, kind, lot="L1", **fields)
    assert (place(shop), codes(shop)) == (then, warnings)


def test_rework_forgets_the_ends_of_the_steps_that_it_repeats(shop):
    shop.post(30, "lot_finished", lot="L1").post(200, "lot_started", lot="L1", step="10", **BENCH)
    assert place(shop) == ("10", "running", {})
    assert place(shop.post(230, "lot_finished", lot="L1")) == ("20", "waiting", {"10": at(230)})


@pytest.mark.parametrize("fields", [{}, BENCH, {"step": "10"}])
def test_a_finish_just_after_the_next_arrival_only_corrects_the_end(shop, fields):
    shop.post(34, "lot_arrived", lot="L1", route="gate", step="20")
    shop.post(35, "lot_finished", lot="L1", **fields)
    assert (place(shop), codes(shop)) == (("20", "waiting", {"10": at(35)}), [])


@pytest.mark.parametrize("fields", [BENCH, {"step": "10"}])
def test_a_repeated_finish_does_not_end_the_next_step(shop, fields):
    shop.post(30, "lot_finished", lot="L1").post(90, "lot_finished", lot="L1", **fields)
    assert (place(shop), codes(shop)) == (("20", "waiting", CLEANED), ["unknown_lot"])


def test_a_later_lot_shows_a_serial_step_to_be_over_but_not_one_of_its_own_batch(shop):
    shop.post(0, "lot_arrived", lot="L2", route="gate").post(2, "lot_started", lot="L2", **BENCH)
    assert place(shop.post(60, "lot_finished", lot="L2")) == ("20", "waiting", CLEANED)
    shop.post(70, "lot_started", lot="L1", **TUBE).post(72, "lot_started", lot="L2", **TUBE)
    assert place(shop.post(372, "lot_finished", lot="L2")) == ("20", "running", CLEANED)


def test_a_hold_on_a_running_lot_begins_when_its_step_ends_and_a_start_ends_it(shop):
    shop.post(5, "lot_held", lot="L1")
    assert place(shop)[1] == "running"
    shop.post(6, "snapshot", **shop.sections(6))
    assert place(shop.post(30, "lot_finished", lot="L1")) == ("20", "held", CLEANED)
    shop.post(50, "lot_started", lot="L1", **TUBE).post(350, "lot_finished", lot="L1")
    assert place(shop)[:2] == ("30", "waiting")


@pytest.mark.parametrize(("override", "state"), [(True, "held"), (None, "waiting")])
def test_only_an_override_keeps_a_hold_through_snapshots(shop, override, state):
    lot = {"lot": "L1", "route": "gate"}
    shop.post(5, "lot_held", lot="L1", override=override)
    shop.post(10, "snapshot", lots=[lot | BENCH | {"step": "10", "state": "running"}])
    assert place(shop.post(30, "lot_finished", lot="L1"))[1] == state
    assert place(shop.post(400, "snapshot", lots=[lot | {"step": "30"}]))[1] == state


@pytest.mark.parametrize(
    ("now", "fields", "end"),
    [(50, {}, 30), (20, {}, 20), (50, {"finished": {"10": at(44)}}, 44)],
)
def test_a_snapshot_at_a_later_step_ends_the_running_one(shop, now, fields, end):
    lot = {"lot": "L1", "route": "gate"}
    shop.post(now, "snapshot", lots=[lot | {"step": "20"} | fields])
    shop.post(500, "snapshot", lots=[lot | {"step": "30"}])
    assert place(shop) == ("30", "waiting", {"10": at(end)})
    assert shop.records(ClosedVisit)[0].at == minute(end)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"route": "gat"}, "/0/route"),
        ({"route": "gate", "step": "99"}, "/0/step"),
        ({"route": "gate", "step": "20", "finished": {"9": at(0)}}, "/0/finished/9"),
        ({"route": "gate", "step": "20", "finished": {"20": at(0)}}, "/0/finished/20"),
        ({"route": "gate", "step": "20", "finished": {"10": at(60)}}, "/0/finished/10"),
        ({"route": "gate", "family": "clean"}, "/0/family"),
        ({"family": "clean", "finished": {"10": at(0)}}, "/0/finished"),
        ({}, "/0/family"),
    ],
)
def test_a_bad_arrival_is_pointed_at(shop, fields, pointer):
    with pytest.raises(InputError) as raised:
        shop.post(5, "lot_arrived", lot="L2", **fields)
    assert raised.value.errors[0].pointer == pointer


def test_an_unknown_step_may_be_skipped(shop):
    event = {"id": 9, "type": "lot_arrived", "at": at(1), "lot": "L", "route": "gate", "step": "9"}
    causes = {}
    read_events([event], shop.workshop, skip=causes.__setitem__)
    assert causes == {0: 'not stored: unknown step "9" at /0/step'}


def test_routes_and_their_margin_need_an_area():
    for attempt in (
        lambda: Shop().post(0, "lot_arrived", lot="L1", route="gate"),
        lambda: Shop(queue_time_margin=5),
        lambda: Shop(mapping={"lots": {"columns": {"route": "FLOW"}}}),
    ):
        with pytest.raises(InputError, match='need the kind "area"'):
            attempt()


def test_a_family_stays_on_one_sort_of_machine(shop):
    with pytest.raises(InputError, match="runs on serial machines"):
        shop.post(1, "qualified", machine="tube", family="clean")
    shop.post(1, "disqualified", machine="tube", family="oxide")
    assert [m.qualifications for m in shop.instance(2).machines if m.id == "tube"] == [[]]


@pytest.mark.parametrize(
    ("instance", "part"),
    [(GATE_LOOP | {"routes": []}, 'route "gate"'), (with_steps(*STEPS[1:]), 'step "10" of route')],
)
def test_the_route_and_step_of_a_lot_cannot_be_removed(shop, instance, part):
    with pytest.raises(Conflict, match=f"cannot remove {part}"):
        shop.put(instance, now=5)
