import pytest

from fabsched.workshops import Conflict
from tests.fabsched.workshops.shop import BAY, FURNACES, Shop, minute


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


def test_events_count_before_the_instant_that_a_new_pair_is_described_at():
    shop, machines = Shop(), [BAY["machines"][0], {"id": "n", "qualifications": ["a", "b"]}]
    shop.put(BAY | {"origin": minute(9000).isoformat(), "machines": machines})
    shop.post(10, "lot_started", lot="x", machine="n", family="b")
    pair = shop.post(20, "disqualified", machine="n", family="b").pairs(500)["nb"]
    assert (pair.valid, pair.last_start_at) == (False, minute(10))


@pytest.mark.parametrize("origin", [BAY["origin"], None, str(minute(-60))])
def test_the_clocks_of_what_a_later_definition_adds_start_then(origin):
    shop = Shop(BAY | {"machines": [{"id": "m", "qualifications": ["b"]}]})
    machines = [BAY["machines"][0], BAY["machines"][1] | {"available_at": 20}]
    shop.put(BAY | {"origin": origin, "machines": machines}, now=300)
    pairs = shop.pairs(305)
    assert (pairs["ma"].expires_at, pairs["na"].expires_at) == (minute(390), minute(400))
    assert shop.available(305)["n"] == 15
