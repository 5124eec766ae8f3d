import random

import pytest

from fabsched import InputError
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute
from tests.support.seeds import over_seeds

RETICLE_BAY = BAY | {
    "families": [
        BAY["families"][0] | {"reticles": ["R1", "R2"]},
        BAY["families"][1] | {"reticles": ["R3"]},
    ],
    "machines": [
        BAY["machines"][0] | {"available_at": 150, "downtime": [{"start": 140, "end": 170}]},
        BAY["machines"][1] | {"current_family": "a"},
        {"id": "o", "qualifications": ["b"], "down": True},
    ],
    "reticles": [{"id": "R1", "machine": "m"}, {"id": "R2", "available_at": 160}, {"id": "R3"}],
    "reticle_transfer_time": 4,
}
WAITING_FURNACES = FURNACES | {
    "families": [
        family | {"min_batch_size": 2, "max_batch_wait": 90} for family in FURNACES["families"]
    ]
}
STEPS = [
    {"id": "x", "family": "a", "reticles": ["R3"]},
    {"id": "y", "family": "c", "delay": 5},
    {"id": "z", "family": "b", "processing_time": 12},
    {"id": "w", "family": "c"},
]
LINKS = [{"from": "x", "to": "y", "limit": 20}, {"from": "x", "to": "w", "limit": 90}]
AREA = RETICLE_BAY | {
    "kind": "area",
    "families": [
        *RETICLE_BAY["families"],
        {"id": "c", "processing_time": 25, "min_batch_size": 2, "max_batch_wait": 30},
    ],
    "machines": [*RETICLE_BAY["machines"], {"id": "t", "capacity": 3, "qualifications": ["c"]}],
    "routes": [
        {"id": "r", "steps": STEPS, "queue_times": LINKS},
        {"id": "s", "steps": STEPS[::-1]},
    ],
}


def at(number):
    return minute(number).isoformat().replace("+00:00", "Z")


def running(lot, started, machine="m", family="a", **fields):
    start = {"machine": machine, "started_at": None if started is None else at(started)}
    return {"lot": lot, "family": family, "state": "running", **start, **fields}


def random_event(chance, instance):
    now = chance.randrange(400) / 4

    def some(**fields):
        return {name: value for name, value in fields.items() if chance.random() < 0.3}

    def soon():
        return at(now + chance.randrange(1, 90))

    machine = {"machine": chance.choice(instance["machines"])["id"]}
    family = {"family": chance.choice("ab")}
    lot = {"lot": f"L{chance.randrange(6)}", **some(step=chance.choice("xy"))}
    fields = some(weight=chance.randrange(9), ready_at=soon(), due=soon(), processing_time=45)
    reticle = {"reticle": f"R{chance.randint(1, 3)}"} if "reticles" in instance else {}
    window = {"start": at(now), "end": soon()}
    events = [
        *[("lot_arrived", lot | family | fields)] * 5,
        *[("lot_started", lot | machine | some(**family, **reticle))] * 4,
        ("lot_finished", lot | some(**machine)),
        ("lot_updated", lot | fields),
        (chance.choice(["lot_held", "lot_released", "lot_removed"]), lot),
        ("machine_down", machine | some(until=soon())),
        ("machine_up", machine),
        ("downtime_planned", machine | {"windows": [window]}),
        (chance.choice(["qualified", "disqualified", "blocked", "unblocked"]), machine | family),
    ]
    if reticle:
        events += [
            ("reticle_moved", reticle | some(**machine)),
            chance.choice(
                [("reticle_down", reticle | some(until=soon())), ("reticle_up", reticle)]
            ),
        ]
    if "routes" in instance:
        lot |= some(step=chance.choice("xyzw"))
        route = {"route": "r"} | some(route="s")
        if route["route"] == "r" and lot.get("step", "x") != "x":
            route |= some(finished={"x": at(now / 2)})
        if machine["machine"] == "t":
            events = [(k, e | {"family": "c"} if k == "qualified" else e) for k, e in events]
        row = lot | route | some(state="held")
        row = chance.choice([row, row | machine | {"state": "running"}])
        others = [f"L{n}" for n in range(6) if chance.random() < 0.8]
        events[:4] = [("lot_arrived", lot | route | fields)] * 4
        events += [
            *[("lot_finished", lot | some(**machine))] * 2,
            ("lot_held", lot),
            ("snapshot", {"lots": [row], "unchanged_lots": others} | some(from_table=True)),
        ]
    kind, given = chance.choice(events)
    return now, kind, given


def shop_after(instance, events):
    shop = Shop(instance, ageing=20)
    for number, (now, kind, fields) in events:
        shop.post(now, kind, **fields, id=number)
    return shop


@pytest.mark.parametrize("instance", [RETICLE_BAY, WAITING_FURNACES, AREA], ids=lambda i: i["kind"])
@over_seeds(12)
def test_the_complete_state_mends_any_damaged_stream_and_changes_no_whole_one(instance, seed):
    chance = random.Random(seed)
    events = [(n, random_event(chance, instance)) for n in range(chance.randint(1, 60))]
    # Some are lost, some come twice under new ids, and some are stamped out of order.
    damaged = [(n, e) for n, e in events if chance.random() < 0.7]
    damaged += [(n + 100, e) for n, e in events if chance.random() < 0.1]
    damaged = [
        (n, (max(0, now - 3 * (chance.random() < 0.2)), *rest)) for n, (now, *rest) in damaged
    ]
    whole = shop_after(instance, events)
    state = whole.sections(100)
    for stream in (damaged, events, []):
        mended = shop_after(instance, stream).post(100, "snapshot", **state, id="mend")
        for later in (100, 112, 300):
            assert mended.sections(later) == whole.sections(later), (seed, later)
            assert mended.instance(later) == whole.instance(later), (seed, later)


@over_seeds(12)
def test_a_lot_on_a_route_has_one_visit_in_whatever_order_its_events_come(seed):
    chance = random.Random(seed)
    events = [(n, random_event(chance, AREA)) for n in range(100)]
    shop = shop_after(AREA, events)
    assert shop_after(AREA, chance.sample(events, 100)).state(None) == shop.state(None)
    for now in range(10, 101, 15):
        lots = shop.sections(now)["lots"]
        names = [lot["lot"] for lot in lots]
        assert all(names.count(lot["lot"]) == 1 for lot in lots if "route" in lot), (seed, now)
        shop.instance(now)  # It raises if a lot's `finished` does not fit its step.


def test_lots_are_complete_and_their_fields_go_back_to_their_defaults():
    shop = Shop().post(0, "lot_arrived", lot="gone", family="a")
    shop.post(1, "lot_arrived", lot="L1", family="a", weight=5).post(2, "lot_held", lot="L1")
    shop.post(9, "snapshot", lots=[{"lot": "L1", "family": "b"}, {"lot": "new", "family": "a"}])
    assert shop.sections(9)["lots"] == [
        {"lot": "L1", "family": "b", "state": "waiting", "arrived_at": at(1)},
        {"lot": "new", "family": "a", "state": "waiting", "arrived_at": at(9)},
    ]
    assert shop.post(10, "snapshot", machines=[]).lots(10).keys() == {"L1", "new"}
    assert shop.post(11, "snapshot", lots=[]).lots(11) == {}


@pytest.mark.parametrize("again", [90, None])
def test_a_start_that_was_missed_counts_once(again):
    shop = Shop().post(95, "snapshot", lots=[running("L1", 90)])
    pairs = shop.post(100, "snapshot", lots=[running("L1", again)]).pairs(110)
    assert (pairs["ma"].last_start_at, pairs["ma"].idle_lots) == (minute(90), 0)
    assert (pairs["mb"].idle_lots, shop.available(110)["m"]) == (1, 10)
    assert shop.instance(110).machines[0].current_family == "a"


def test_a_missed_start_does_not_undo_those_that_followed():
    shop = Shop().post(20, "lot_started", lot="L2", family="b", machine="m")
    shop.post(25, "snapshot", lots=[running("L1", 5), running("L2", 20, family="b")])
    assert [shop.pairs(25)[pair].idle_lots for pair in ("ma", "mb")] == [1, 0]
    assert shop.instance(25).machines[0].current_family == "b"


def test_a_running_lot_keeps_its_expected_end_and_outages_delay_it():
    shop = Shop().post(0, "lot_arrived", lot="L1", family="a", processing_time=60)
    shop.post(0, "lot_started", lot="L1", machine="m").post(5, "snapshot", lots=[running("L1", 0)])
    assert shop.available(5)["m"] == 55
    shop.post(10, "snapshot", lots=[running("L1", 0, expected_end_at=at(80))])
    shop.post(15, "snapshot", lots=[running("L1", 0)])
    shop.post(20, "machine_down", machine="m").post(30, "machine_up", machine="m")
    assert shop.sections(30)["lots"][0]["expected_end_at"] == at(90)


def test_a_lot_may_run_and_wait_for_its_next_step():
    lots = [running("L1", 0, step="1"), {"lot": "L1", "family": "b", "step": "2"}]
    assert Shop().post(10, "snapshot", lots=lots).lots(10)["L1"].release == 20


def test_the_other_sections_correct_only_what_they_list():
    shop = Shop().post(1, "machine_down", machine="n").post(1, "blocked", machine="m", family="a")
    pairs = [{"machine": "m", "family": "a", "last_start_at": at(-200)}]
    pairs.append({"machine": "n", "family": "b", "last_start_at": at(2)})
    shop.post(
        5, "snapshot", machines=[{"machine": "m", "current_family": "b"}], qualifications=pairs
    )
    assert [(m.id, m.current_family) for m in shop.instance(5).machines] == [("m", "b")]
    status = shop.pairs(5)
    assert (status["ma"].valid, status["ma"].blocked, status["nb"].valid) == (False, True, True)
    assert shop.post(6, "qualified", machine="m", family="a").pairs(6)["ma"].valid


def test_a_machine_that_is_still_down_after_its_until_has_no_known_end():
    machines = [{"machine": "m", "state": "down", "until": at(5)}]
    assert Shop().post(9, "snapshot", machines=machines).available(9) == {"n": 0}


@pytest.mark.parametrize(
    ("sections", "pointer"),
    [
        ({"lots": [{"lot": "L1"}]}, "/0/lots/0/family"),
        ({"lots": [{"lot": "L1", "family": "z"}]}, "/0/lots/0/family"),
        ({"lots": [{"lot": "L1", "family": "a", "state": "running"}]}, "/0/lots/0/machine"),
        ({"lots": [{"lot": "L1", "family": "a", "machine": "m"}]}, "/0/lots/0/machine"),
        ({"lots": [{"lot": "L1", "family": "a", "size": 2}]}, "/0/lots/0/size"),
        ({"lots": [{"lot": "L1", "family": "a"}] * 2}, "/0/lots/1"),
        ({"lots": [running("L1", 60)]}, "/0/lots/0/started_at"),
        ({"machines": [{"machine": "m", "current_family": "z"}]}, "/0/machines/0/current_family"),
        ({"machines": [{"machine": "m", "state": "up", "until": at(9)}]}, "/0/machines/0/until"),
        ({"qualifications": [{"machine": "z", "family": "a"}]}, "/0/qualifications/0/machine"),
        ({"reticles": [{"reticle": "R"}]}, "/0/reticles/0/reticle"),
    ],
)
def test_a_bad_entry_is_pointed_at(sections, pointer):
    with pytest.raises(InputError) as raised:
        Shop().post(5, "snapshot", **sections)
    assert raised.value.errors[0].pointer == pointer


def test_ageing_counts_whole_periods_since_a_lot_was_ready():
    shop = Shop(ageing=60).post(0, "lot_arrived", lot="here", family="a", weight=2.5)
    shop.post(0, "lot_arrived", lot="announced", family="a", ready_at=at(100))
    weights = [[lot.weight for lot in shop.lots(now).values()] for now in (59, 60, 160)]
    assert weights == [[2.5, 1], [3.5, 1], [4.5, 2]]
    assert shop.sections(160)["lots"][0]["weight"] == 2.5


def test_ageing_skips_the_time_on_hold():
    shop = Shop(ageing=60).post(0, "lot_arrived", lot="L1", family="a")
    shop.post(50, "lot_held", lot="L1").post(600, "lot_released", lot="L1")
    assert [shop.lots(now)["L1"].weight for now in (609, 610)] == [1, 2]


@pytest.mark.parametrize(
    ("kind", "fields"),
    [("snapshot", {"lots": [running("L1", 90)]}), ("lot_updated", {"lot": "L1", "family": "a"})],
)
def test_a_family_that_is_learnt_later_renews_the_qualification(kind, fields):
    shop = Shop().post(90, "lot_started", lot="L1", machine="m").post(95, kind, **fields)
    assert shop.pairs(110)["ma"].last_start_at == minute(90)
    assert shop.instance(110).machines[0].current_family == "a"


@pytest.mark.parametrize("started", [5, 23])
def test_a_corrected_start_moves_the_renewal_and_keeps_the_expected_end(started):
    shop = Shop().post(20, "snapshot", lots=[running("L1", None, expected_end_at=at(90))])
    [lot] = shop.post(25, "snapshot", lots=[running("L1", started)]).sections(25)["lots"]
    assert (lot["arrived_at"], lot["expected_end_at"]) == (at(min(started, 20)), at(90))
    assert (shop.pairs(25)["ma"].last_start_at, shop.pairs(25)["mb"].idle_lots) == (
        minute(started),
        1,
    )


def test_a_lot_on_a_machine_that_is_gone_is_not_in_the_state():
    shop = Shop().post(0, "lot_started", lot="L1", family="a", machine="n")
    shop.post(30, "lot_finished", lot="L1").put(BAY | {"machines": BAY["machines"][:1]}, now=40)
    shop.events.pop()
    assert shop.sections(50)["lots"] == []
