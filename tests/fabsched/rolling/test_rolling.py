import random
from datetime import UTC, datetime, timedelta

import pytest

from fabsched import InputError
from fabsched.reading import parse
from fabsched.rolling import (
    Conflict,
    Definition,
    State,
    Workshop,
    define,
    instance_at,
    load_event,
    next_plan,
    qualifications_at,
    read_events,
    replan,
)

ORIGIN = datetime(2026, 3, 2, 6, tzinfo=UTC)
BAY = {
    "kind": "lithography",
    "origin": ORIGIN.isoformat(),
    "families": [
        {"id": "a", "processing_time": 30, "setup_time": 5, "max_idle_time": 100},
        {"id": "b", "processing_time": 20, "max_idle_lots": 2, "qual_run_time": 10},
    ],
    "machines": [
        {"id": "m", "qualifications": [{"family": "a", "idle_time": 10}, "b"]},
        {"id": "n", "qualifications": ["a"]},
    ],
}
FURNACES = {
    "kind": "diffusion",
    "origin": ORIGIN.isoformat(),
    "families": [{"id": "a", "processing_time": 30}, {"id": "b", "processing_time": 20}],
    "machines": [{"id": "m", "capacity": 2}, {"id": "n", "capacity": 2, "qualifications": ["a"]}],
}


def minute(number):
    return ORIGIN + timedelta(minutes=number)


class Shop:
    """A workshop kept in memory, through the same JSON that the store keeps."""

    def __init__(self, instance=BAY, **fields):
        self.workshop, self.events, self.plan = None, [], None
        self.put(instance, **fields)

    def put(self, instance, **fields):
        options = {"method": "search", "iterations": 5000, "threads": 1}
        definition = parse(Definition, {"instance": instance, "options": options, **fields})
        workshop = define(definition, self.workshop, self.state, minute(0))
        self.workshop = Workshop.model_validate_json(workshop.model_dump_json())

    def post(self, at, type, **fields):
        at = at if isinstance(at, str) else minute(at).isoformat()
        event = {"id": len(self.events), "type": type, "at": at, **fields}
        self.events += [load_event(e.canonical()) for e in read_events([event], self.workshop)]
        return self

    def state(self, at):
        state = State()
        for event in sorted(self.events, key=lambda event: event.order):
            if at is None or event.at <= at:
                state.apply(event)
        return State.model_validate_json(state.model_dump_json())

    def instance(self, at):
        return instance_at(self.workshop, self.state(minute(at)), minute(at))

    def lots(self, at):
        return {lot.id: lot for lot in self.instance(at).lots}

    def available(self, at):
        return {machine.id: machine.available_at for machine in self.instance(at).machines}

    def pairs(self, at):
        statuses = qualifications_at(self.workshop, self.state(minute(at)), minute(at))
        return {status.machine + status.family: status for status in statuses}

    def solve(self, at):
        result = replan(self.workshop, self.state(minute(at)), minute(at), self.plan)
        self.plan = next_plan(result, minute(at), self.plan)
        return self.plan


def test_a_qualification_is_valid_until_its_threshold_and_not_a_microsecond_more():
    shop, later = Shop(), 90 + 1 / 60e6
    assert shop.pairs(90)["ma"].valid
    assert shop.pairs(90)["ma"].expires_at == minute(90)
    assert not shop.pairs(later)["ma"].valid
    assert shop.instance(later).machines[0].qualifications[0].idle_time == 100.001


def test_a_start_renews_even_a_lapsed_qualification_and_ages_the_others():
    shop = Shop()
    for number in range(3):
        shop.post(200 + number, "lot_started", lot=number, machine="m", family="a")
    pairs = shop.pairs(210)
    assert (pairs["ma"].valid, pairs["ma"].last_start_at) == (True, minute(202))
    assert (pairs["mb"].valid, pairs["mb"].idle_lots) == (False, 3)
    assert shop.instance(210).machines[0].current_family == "a"


def test_a_plan_never_changes_state():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a")
    before = shop.pairs(95)
    assert shop.solve(0).schedule
    assert shop.pairs(95) == before


@pytest.mark.parametrize("instance", [BAY, FURNACES])
def test_a_running_lot_holds_its_machine_until_due_and_an_overdue_one_ends_now(instance):
    shop = Shop(instance).post(0, "lot_arrived", lot="x", family="a", processing_time=40)
    shop.post(5, "lot_started", lot="x", machine="m")
    assert (shop.lots(15), shop.available(15)["m"], shop.available(60)["m"]) == ({}, 30, 0)
    assert shop.post(20, "lot_finished", lot="x").available(20)["m"] == 0


def test_a_down_machine_is_out_until_it_is_up_or_due():
    shop = Shop().post(1, "machine_down", machine="m")
    shop.post(1, "machine_down", machine="n", until=minute(50).isoformat())
    assert shop.available(10) == {"n": 40}
    assert [warning.code for warning in shop.solve(10).warnings] == ["machine_down"]
    assert shop.post(20, "machine_up", machine="m").available(60) == {"m": 0, "n": 0}


def test_no_qual_run_lifts_a_hold():
    shop = Shop().post(0, "lot_arrived", lot="x", family="b")
    assert shop.post(0, "disqualified", machine="m", family="b").solve(0).schedule[0].start == 10
    assert shop.post(1, "blocked", machine="m", family="b").solve(1).schedule == []
    assert shop.post(2, "unblocked", machine="m", family="b").solve(2).schedule


@pytest.mark.parametrize("instance", [BAY, FURNACES])
def test_an_event_can_add_a_pair(instance):
    shop = Shop(instance).post(5, "qualified", machine="n", family="b")
    assert "nb" not in shop.pairs(4)
    assert shop.pairs(5)["nb"].last_start_at == minute(5)


def test_an_arrival_updates_a_waiting_lot_and_brings_a_finished_one_back():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a", weight=3, ready_at=str(minute(30)))
    assert shop.lots(10)["x"].release == 20
    updated = shop.post(11, "lot_arrived", lot="x", family="b").lots(11)["x"]
    assert (updated.family, updated.weight, updated.release) == ("b", 3, 0)
    shop.post(12, "lot_started", lot="x", machine="m").post(30, "lot_finished", lot="x")
    assert shop.post(30, "lot_arrived", lot="x", family="a").lots(30)["x"].weight == 1


@pytest.mark.parametrize("steps", [({"step": 1}, {"step": 2}), ({}, {})])
def test_the_finish_of_one_visit_does_not_end_the_next(steps):
    first, second = steps
    shop = Shop().post(0, "lot_started", lot="x", machine="m", family="a", **first)
    shop.post(29, "lot_arrived", lot="x", family="b", **second)
    assert list(shop.post(31, "lot_finished", lot="x", **first).lots(40)) == ["x"]


def test_lots_beyond_the_lookahead_wait_and_are_not_unscheduled():
    shop = Shop(lookahead=20).post(0, "lot_arrived", lot="x", family="b", release=50)
    assert (shop.solve(0).schedule, shop.plan.unscheduled) == ([], [])
    assert [row.start_at for row in shop.solve(30).schedule] == [minute(50)]


@pytest.mark.parametrize(
    ("event", "pointer", "words"),
    [
        ({"machine": "mm"}, "/0/machine", 'did you mean "m"'),
        ({"at": "2026-01-01T00:00:00Z"}, "/0/at", "before the workshop's origin"),
        ({"at": "2026-10-25T02:30:00"}, "/0/at", "ambiguous"),
        ({"at": "2026-03-29T02:30:00"}, "/0/at", "does not exist"),
        ({"type": "machine_dwn"}, "/0/type", 'did you mean "machine_down"'),
        ({"untill": 1}, "/0/untill", 'did you mean "until"'),
    ],
)
def test_what_cannot_be_a_fact_is_refused_with_a_pointer(event, pointer, words):
    down = {"id": 1, "type": "MACHINE_DOWN", "at": "2026-04-01T00:00:00", "machine": "m"}
    with pytest.raises(InputError) as refusal:
        read_events([down | event], Shop(timezone="europe/paris").workshop)
    [fault] = refusal.value.errors
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_timestamp_with_no_offset_is_read_in_the_timezone():
    shop = Shop(BAY | {"origin": "2026-03-02T07:00:00"}, timezone="Europe/Paris")
    assert shop.workshop.origin == ORIGIN
    assert shop.post("2026-03-02 07:10", "machine_up", machine="m").events[0].at == minute(10)


def test_a_later_definition_keeps_what_exists_and_describes_what_is_new():
    shop = Shop().post(5, "lot_started", lot="x", machine="n", family="a")
    machines = [
        {"id": "m", "qualifications": ["a"]},
        {"id": "n", "qualifications": ["a", {"family": "b", "idle_lots": 1, "idle_time": 4}]},
    ]
    shop.put(BAY | {"origin": minute(50).isoformat(), "machines": machines})
    pairs = shop.pairs(50)
    assert {name: pair.last_start_at for name, pair in pairs.items()} == {
        "ma": minute(-10),
        "na": minute(5),
        "nb": minute(46),
    }
    assert pairs["nb"].idle_lots == 1


@pytest.mark.parametrize(
    "change",
    [
        FURNACES,
        {"time_unit": "hours"},
        {"machines": BAY["machines"][:1]},
        {"families": BAY["families"][:1], "machines": BAY["machines"][1:]},
    ],
)
def test_a_definition_cannot_remove_what_is_in_use(change):
    shop = Shop().post(5, "lot_started", lot="x", machine="n", family="a")
    with pytest.raises(Conflict):
        shop.post(5, "lot_arrived", lot="y", family="b").put(BAY | change)


def busy_shop(instance, seed, **fields):
    rng, shop = random.Random(seed), Shop(instance, **fields)
    for number in range(7):
        ready_at, weight = minute(rng.uniform(10, 60)).isoformat(), rng.randint(1, 5)
        family = rng.choice("ab")
        shop.post(0, "lot_arrived", lot=number, family=family, weight=weight, ready_at=ready_at)
    return shop


@pytest.mark.parametrize("instance", [BAY, FURNACES])
@pytest.mark.parametrize("seed", range(5))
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


def test_a_stored_event_can_be_sent_again_after_its_machine_is_removed():
    shop = Shop(BAY | {"machines": BAY["machines"][:1]})
    event = {"id": "old", "type": "machine_up", "at": ORIGIN.isoformat(), "machine": "n"}
    assert read_events([event], shop.workshop, stored_among=set)[0].id == "old"


def test_news_of_a_weight_leaves_a_lot_on_its_way():
    shop = Shop().post(0, "lot_arrived", lot="x", family="a", ready_at=str(minute(100)))
    assert shop.post(1, "lot_arrived", lot="x", family="a", weight=5).lots(1)["x"].release == 99


def test_a_lot_that_arrives_again_leaves_its_broken_machine():
    shop = Shop().post(0, "lot_started", lot="x", machine="m", family="a")
    shop.post(4, "machine_down", machine="m").post(8, "machine_up", machine="m")
    shop.post(5, "lot_arrived", lot="x", family="a", ready_at=str(minute(6)))
    assert (shop.lots(8)["x"].release, shop.available(8)["m"]) == (0, 0)


def test_events_count_before_the_instant_that_a_new_pair_is_described_at():
    shop, machines = Shop(), [BAY["machines"][0], {"id": "n", "qualifications": ["a", "b"]}]
    shop.put(BAY | {"origin": minute(9000).isoformat(), "machines": machines})
    shop.post(10, "lot_started", lot="x", machine="n", family="b")
    pair = shop.post(20, "disqualified", machine="n", family="b").pairs(500)["nb"]
    assert (pair.valid, pair.last_start_at) == (False, minute(10))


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
